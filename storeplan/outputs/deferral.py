"""The results folder of a deferral study."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import pandas as pd

from storeplan.deferral.operation import base_year
from storeplan.deferral.plan import DeferralPlan, choose_options
from storeplan.deferral.site import Site
from storeplan.deferral.sweep import sweep_tables
from storeplan.errors import InputError, StudyWarning
from storeplan.files.atomic import replacing
from storeplan.files.tables import write_csv
from storeplan.outputs.summary import write_summary
from storeplan.series.record import Record
from storeplan.study.overrides import override, sweep_instances
from storeplan.study.paths import with_relative_paths
from storeplan.study.schema.study import Study


def write_results(
    folder: Path,
    study: Study,
    home: Path,
    record: Record,
    sizes: pd.DataFrame,
    warnings: Sequence[StudyWarning] = (),
    swept: Iterable[tuple[Record, pd.DataFrame]] = (),
) -> None:
    """Price the `sizes` of `size_options`, and fill `folder`. The study file is in `home`.

    `swept` holds the record and the sizes of each instance of its sweep.
    """
    site = Site.of(study, record)
    plan = choose_options(site, study.finance, sizes)
    write_csv(folder / "options.csv", plan.options)
    write_csv(folder / "verdict.csv", plan.verdict)
    if len(plan.waits):
        write_csv(folder / "waits.csv", plan.waits)
    if study.sweep:
        found = ((each.verdict, each.summary["cases"]) for each in _instances(study, swept))
        for name, table in sweep_tables(with_relative_paths(study, home), found).items():
            write_csv(folder / f"{name}.csv", table)
    _write_parquet(folder / "base_year.parquet", base_year(site))
    if len(plan.operation):
        _write_parquet(folder / "operation.parquet", plan.operation)
    write_summary(folder, study, home, {"deferral": plan.summary}, record.hashes, warnings)


def _instances(
    study: Study, swept: Iterable[tuple[Record, pd.DataFrame]]
) -> Iterator[DeferralPlan]:
    for (labels, changes), (record, sizes) in zip(sweep_instances(study), swept, strict=True):
        own = override(study, changes)
        try:
            yield choose_options(Site.of(own, record), own.finance, sizes, in_full=False)
        except InputError as error:
            raise InputError(f"sweep, at {', '.join(labels.values())}: {error}") from None


def _write_parquet(path: Path, table: pd.DataFrame) -> None:
    with replacing(path) as scratch:
        table.to_parquet(scratch, index=False)
