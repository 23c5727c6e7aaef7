from pathlib import Path

from storeplan.report.deferral.compose import write_deferral_report
from storeplan.workflow.records import record_of
from storeplan.workflow.script import logged, study_in

with logged(snakemake.log[0]):
    study = study_in(snakemake.params.study)
    record = record_of(study, snakemake.input.series, snakemake.params.checksums)
    write_deferral_report(Path(snakemake.output[0]).parent, record, snakemake.threads)
