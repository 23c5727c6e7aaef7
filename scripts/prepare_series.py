from storeplan.series.prepare import prepare_series
from storeplan.workflow.frozen import Frozen, checksums_of, require_unchanged
from storeplan.workflow.records import announce
from storeplan.workflow.script import logged, study_in

with logged(snakemake.log[0]):
    study = study_in(snakemake.params.study)
    record = prepare_series(study)
    require_unchanged(checksums_of(study), Frozen.shared(snakemake.params.study_file).checksums)
    announce(record.warnings)
    record.write(snakemake.output[0])
