from pathlib import Path

from storeplan.report.compose import write_report
from storeplan.workflow.frozen import Frozen
from storeplan.workflow.records import record_of
from storeplan.workflow.script import logged

with logged(snakemake.log[0]):
    frozen = Frozen.shared(Path(snakemake.params.study_file))
    record = record_of(frozen.study, snakemake.input.series, frozen.checksums)
    write_report(Path(snakemake.output[0]).parent, record, cores=snakemake.threads)
