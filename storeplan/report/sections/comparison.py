"""A paper's published figures beside ours."""

import pandas as pd

from storeplan.report.blocks import ReportSection, Table
from storeplan.report.wording import number, percent
from storeplan.results import Results


def comparison_section(results: Results) -> ReportSection | None:
    """`comparison.csv`, with the relative difference where both figures are numbers."""
    table = results.table("comparison")
    if table is None or table.empty:
        return None
    paper, ours = (pd.to_numeric(table[side], errors="coerce") for side in ("paper", "ours"))
    table = table.assign(
        paper=paper.astype(object).where(paper.notna(), table["paper"]),
        ours=ours.astype(object).where(ours.notna(), table["ours"]),
        difference=(ours - paper) / paper.abs().where(paper != 0),
        note=table["note"].astype(object).where(table["note"].notna(), ""),
    )[["quantity", "paper", "ours", "difference", "note"]]
    formats = {"paper": _figure, "ours": _figure, "difference": _signed}
    caption = "The paper's figures, as printed, beside those of this run."
    return ReportSection(
        "Against the paper", [Table("comparison", caption, table, formats=formats)]
    )


def _figure(value: float | str) -> str:
    return value if isinstance(value, str) else number(value, 4)


def _signed(share: float) -> str:
    return ("+" if share > 0 else "") + percent(round(share, 6), 2)
