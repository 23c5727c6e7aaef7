"""The comparison of two runs, as a page and for the terminal."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from storeplan.economics.cost_kinds import NOTHING
from storeplan.files.hints import counted, printable
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, Note, ReportSection, Table, Text
from storeplan.report.cells import cells
from storeplan.report.compare.inputs import input_changes
from storeplan.report.compare.outcomes import costs_of, money_of, side_by_side, sizes_of, total_cost
from storeplan.report.exports import picture
from storeplan.report.markup import Exported, report_html
from storeplan.report.wording import listing, money, money_unit, number, paragraph
from storeplan.results import Results

LEAST_MW = 1e-4
ROWS_IN_THE_TERMINAL, LETTERS_IN_A_CELL = 25, 64
HEADINGS = {"a": "A", "b": "B", "difference": "B less A", "quantity": ""}


@style.journal()
def compare(a: Results, b: Results) -> list[ReportSection]:
    """The answer, and then the inputs, the plan and the money."""
    inputs = input_changes(a, b)
    sizes = side_by_side(sizes_of(a), sizes_of(b), 0.0, LEAST_MW)
    sizes = sizes[(sizes["difference"] != 0) & sizes[["a", "b"]].notna().any(axis=1)]
    alike = a.study.currency == b.study.currency and _kind(a) == _kind(b)
    found = [
        f"They differ in {counted(len(inputs), 'input')}." if len(inputs) else "No input differs.",
        f"The plans differ in {counted(len(sizes), 'size')}." if len(sizes) else "",
        "The plans are the same." if sizes.empty else "",
        *(_on_money(a, b) if alike and not a.study.deferral else ()),
    ]
    lead = Text(paragraph(*found), lead=True)
    sections = [ReportSection("What changed", [lead, *_cautions(a, b)])]
    for title, caption, frame in (
        ("Inputs", "The keys and files that differ, with defaults filled in.", inputs),
        ("Plan", "The sizes that differ, with what exists already.", sizes),
    ):
        if len(frame):
            sections.append(ReportSection(title, [_table(title, caption, frame)]))
    return [*sections, ReportSection("Money", list(_money(a, b, alike)))]


def _kind(results: Results) -> str:
    study = results.study
    return "a deferral" if study.deferral else "a pathway" if study.pathway else "one period"


def _table(name: str, caption: str, frame: pd.DataFrame) -> Table:
    formats = {"difference": lambda change: "+" * (change > 0) + number(change)}
    return Table(name, caption, frame, HEADINGS, formats)


def _on_money(a: Results, b: Results) -> Iterator[str]:
    currency, more = a.study.currency, total_cost(b) - total_cost(a)
    basis = "in present value" if a.study.pathway else "a year"
    if abs(more) < NOTHING:
        yield "They cost the same."
    else:
        earns = max(total_cost(a), total_cost(b)) < 0
        verb, way = "earns" if earns else "costs", "more" if (more > 0) != earns else "less"
        yield f"B {verb} {money(abs(more), currency)} {basis} {way} than A."
    before, after = ((each.summary.get("project") or {}).get("npv") for each in (a, b))
    if before is not None and after is not None and abs(after - before) >= NOTHING:
        way = "rises" if after > before else "falls"
        yield (
            f"The net present value {way} from {money(before, currency)} to "
            f"{money(after, currency)}."
        )


def _cautions(a: Results, b: Results) -> Iterator[Note]:
    """What may make a difference mean less than it seems to."""
    if a.study.currency != b.study.currency:
        text = f"A is in {a.study.currency} and B in {b.study.currency}, so no sum is subtracted."
        yield Note("The currencies differ.", text, "warning")
    if _kind(a) != _kind(b):
        text = f"A is of {_kind(a)} and B of {_kind(b)}, so no sum is subtracted."
        yield Note("The kinds of study differ.", text, "warning")
    elif not a.study.deferral:
        yield from _on_proofs(a, b)
    old, new = a.summary["versions"], b.summary["versions"]
    if moved := [f"{k} {old[k]} and {new[k]}" for k in old if new.get(k, old[k]) != old[k]]:
        yield Note("The software differs.", f"A and B ran on {listing(moved, 4)}.")


def _on_proofs(a: Results, b: Results) -> Iterator[Note]:
    runs = {"A": a.summary["invest"], "B": b.summary["invest"]}
    if unproven := [name for name, own in runs.items() if own["status"] != "optimal"]:
        verb = "is" if len(unproven) == 1 else "are"
        text = "A difference may come from the search, and not from the inputs."
        yield Note(f"{listing(unproven)} {verb} not proven optimal.", text, "warning")
    elif all(own["lower_bound"] is not None for own in runs.values()):
        slack = max(own["objective"] - own["lower_bound"] for own in runs.values())
        if NOTHING <= abs(total_cost(b) - total_cost(a)) <= slack:
            text = f"Either plan may be {money(slack, a.study.currency)} from its optimum."
            yield Note("The difference in cost is within the gap.", text, "warning")
    if any((each.summary.get("verdict") or {}).get("unpriced") for each in (a, b)):
        text = "The costs leave it out, so compare the unserved energy and the emissions as well."
        yield Note("A plan incurs a penalty that has no price.", text, "warning")


def _money(a: Results, b: Results, alike: bool) -> Iterator[Block]:
    currency = a.study.currency
    figures = side_by_side(money_of(a), money_of(b), np.nan, NOTHING)
    figures = figures[(figures[["a", "b"]] != 0).any(axis=1)]
    if not alike:
        yield _table("money", "The figures of each.", figures.drop(columns="difference"))
        return
    yield _table("money", f"The headline figures. Money is in {currency}.", figures)
    costs = side_by_side(costs_of(a), costs_of(b), 0.0, NOTHING).query("difference != 0")
    if len(costs):
        unit = "in present value" if a.study.pathway else "per year"
        yield _figure(costs, currency, unit)
        yield _table("costs", f"The kinds of cost that differ, in {currency} {unit}.", costs)


def _figure(costs: pd.DataFrame, currency: str, basis: str) -> Figure:
    figure, (axes,) = style.new_figure(height=0.7 + 0.24 * len(costs))
    unit, unit_name = money_unit(costs["difference"].abs().max(), currency)
    changes = costs["difference"] / unit
    labels = ["+" * (change > 0) + number(change) for change in changes]
    colours = np.where(changes > 0, style.RED, style.GREEN)
    plots.labelled_bars(axes, costs["quantity"], changes, labels, colours)
    axes.set_xlabel(f"Cost of B less that of A ({unit_name} {basis})")
    return Figure("costs", "Where the difference in cost comes from.", figure, costs)


def as_page(title: str, intro: str, sections: list[ReportSection]) -> str:
    files = {
        block: Exported(png=picture(block, "png") if isinstance(block, Figure) else b"")
        for section in sections
        for block in section.blocks
        if isinstance(block, Figure | Table)
    }
    return report_html(title, intro, sections, files, {})


def as_text(sections: list[ReportSection]) -> str:
    lines: list[str] = []
    for block in (block for section in sections for block in section.blocks):
        if isinstance(block, Text):
            lines.append(block.text)
        elif isinstance(block, Note):
            lines.append(f"Note: {block.title} {block.text}")
        elif isinstance(block, Table):
            lines += ["", block.caption, *_aligned(block)]
    return "".join(f"{printable(line).rstrip()}\n" for line in lines)


def _aligned(table: Table) -> Iterator[str]:
    shown = cells(table, ROWS_IN_THE_TERMINAL)
    rows = [
        [style.shorten(x, LETTERS_IN_A_CELL) for x in row] for row in (shown.headings, *shown.rows)
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        parts = zip(row, widths, shown.numeric, strict=True)
        yield "  " + "  ".join(x.rjust(n) if right else x.ljust(n) for x, n, right in parts)
    if more := len(table.frame) - len(shown.rows):
        yield f"  and {more:,} more, on the page"
