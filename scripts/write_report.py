from pathlib import Path

from storeplan.report.compose import write_report
from storeplan.scenarios.ensemble import Ensemble
from storeplan.workflow.frozen import Frozen
from storeplan.workflow.records import record_of
from storeplan.workflow.script import logged

with logged(snakemake.log[0]):
    frozen = Frozen.shared(Path(snakemake.params.study_file))
    record = record_of(frozen.study, snakemake.input.series, frozen.checksums)
    ensemble = Ensemble.read(snakemake.input.scenarios)
    write_report(Path(snakemake.output[0]).parent, record, ensemble, snakemake.threads)
