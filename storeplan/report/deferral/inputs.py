"""What a deferral study assumed, and what is needed to repeat it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from storeplan.deferral.site import deferral_of
from storeplan.report.blocks import ReportSection, Table
from storeplan.report.sections.provenance import run_blocks
from storeplan.results import Results


def inputs_section(results: Results) -> ReportSection:
    keys = deferral_of(results.study).model_dump(exclude_none=True, exclude={"hvac": {"climate"}})
    assumed = pd.DataFrame(_flattened(keys), columns=["key", "value"])
    table = Table("assumptions", "The study's deferral section.", assumed, folded=True)
    return ReportSection("Assumptions and provenance", [table, *run_blocks(results, {})])


def _flattened(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | tuple):
        for name, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _flattened(inner, f"{key}.{name}" if key else str(name))
    else:
        yield key, f"{value:,.10g}" if isinstance(value, float) else str(value)
