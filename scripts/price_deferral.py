from pathlib import Path

import pandas as pd

from storeplan.files.results_folder import SUMMARY, ResultsFolder
from storeplan.outputs.deferral import write_results
from storeplan.series.record import Record
from storeplan.workflow.records import announced, record_of
from storeplan.workflow.script import logged, study_in

with logged(snakemake.log[0]):
    given, study = snakemake.params, study_in(snakemake.params.study)
    record = record_of(study, snakemake.input.series, given.checksums)
    sizes = pd.read_parquet(snakemake.input.options)
    warnings = announced(given.warnings, [(study, record)])
    swept = zip(
        map(Record.read, snakemake.input.swept_series),
        map(pd.read_parquet, snakemake.input.swept_options),
        strict=True,
    )
    results = ResultsFolder(Path(snakemake.output[0]).parent)
    with results.writing(SUMMARY, given.about) as draft:
        write_results(draft, study, Path(given.home), record, sizes, warnings, swept)
