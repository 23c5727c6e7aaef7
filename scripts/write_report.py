from pathlib import Path

from storeplan.report.compose import write_report
from storeplan.scenarios.ensemble import Ensemble
from storeplan.workflow.records import record_of
from storeplan.workflow.script import logged, study_in

with logged(snakemake.log[0]):
    study = study_in(snakemake.params.study)
    record = record_of(study, snakemake.input.series, snakemake.params.checksums)
    ensemble = Ensemble.read(snakemake.input.scenarios)
    write_report(Path(snakemake.output[0]).parent, record, ensemble, snakemake.threads)
