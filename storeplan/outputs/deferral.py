"""The results folder of a deferral study."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from storeplan.deferral.operation import base_year
from storeplan.deferral.plan import choose_options
from storeplan.deferral.site import Site
from storeplan.errors import StudyWarning
from storeplan.files.atomic import replacing
from storeplan.files.tables import write_csv
from storeplan.outputs.summary import write_summary
from storeplan.series.record import Record
from storeplan.study.schema.study import Study


def write_results(
    folder: Path,
    study: Study,
    home: Path,
    record: Record,
    sizes: pd.DataFrame,
    warnings: Sequence[StudyWarning] = (),
) -> None:
    """Price the `sizes` of `size_options`, and fill `folder`. The study file is in `home`."""
    site = Site.of(study, record)
    plan = choose_options(site, sizes)
    write_csv(folder / "options.csv", plan.options)
    write_csv(folder / "verdict.csv", plan.verdict)
    _write_parquet(folder / "base_year.parquet", base_year(site))
    if len(plan.operation):
        _write_parquet(folder / "operation.parquet", plan.operation)
    write_summary(folder, study, home, {"deferral": plan.summary}, record.hashes, warnings)


def _write_parquet(path: Path, table: pd.DataFrame) -> None:
    with replacing(path) as scratch:
        table.to_parquet(scratch, index=False)
