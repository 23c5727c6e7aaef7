from pathlib import Path

import pandas as pd

from storeplan.files.results_folder import SUMMARY, ResultsFolder
from storeplan.outputs.deferral import write_results
from storeplan.series.record import Record
from storeplan.workflow.frozen import Frozen
from storeplan.workflow.records import announced, record_of
from storeplan.workflow.script import logged

with logged(snakemake.log[0]):
    given, frozen = snakemake.params, Frozen.shared(snakemake.params.study_file)
    record = record_of(frozen.study, snakemake.input.series, frozen.checksums)
    sizes = pd.read_parquet(snakemake.input.options)
    warnings = announced(given.warnings, [(frozen.study, record)])
    swept = zip(
        map(Record.read, snakemake.input.swept_series),
        map(pd.read_parquet, snakemake.input.swept_options),
        strict=True,
    )
    results = ResultsFolder(Path(snakemake.output[0]).parent)
    with results.writing(SUMMARY, given.about) as draft:
        write_results(draft, frozen.study, frozen.path.parent, record, sizes, warnings, swept)
