"""What the workbook of a study holds."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from storeplan.report.blocks import Bullets, Cards, Note, ReportSection, Text
from storeplan.report.live_cash_flow import LiveCashFlow, with_residuals
from storeplan.report.project import ProjectWords, as_project
from storeplan.report.stack import EnergyStack, read_stacks
from storeplan.report.store_prices import store_prices
from storeplan.report.workbook import MONEY, Formula, Sheet, SummaryRow
from storeplan.results import Results, open_results

OF_A_DEFERRAL = ("unmanaged_flow_mw", "flow_mw", "battery_mw", "soc")
LEADING = ("project_cash_flow", "cash_flow", "operation", "options", "storage")
"""The sheets that come first."""


def workbook_content(
    title: str, answer: Sequence[ReportSection], results: Results | None, tables: Sequence[Sheet]
) -> tuple[list[SummaryRow], list[Sheet]]:
    """The summary and the sheets. `tables` are the report's. The papers' index has no results."""
    sheets = {} if results is None else {sheet.name: sheet for sheet in _result_sheets(results)}
    shown = [table for table in tables if not any(_repeats(table, s) for s in sheets.values())]
    live = [] if results is None else _money(results, sheets)
    blocks = [block for section in answer for block in section.blocks]
    leads = [block.text for block in blocks if isinstance(block, Text) and block.lead]
    rows = [SummaryRow(title, style="title"), *(SummaryRow(x, style="paragraph") for x in leads)]
    rows += [*live, SummaryRow(), SummaryRow("As the study was run", style="heading")]
    for block in blocks:
        if isinstance(block, Cards) and (block.in_digest or not live):
            rows += [SummaryRow(card.label, card.value, card.detail) for card in block.cards]
        elif isinstance(block, Note):
            rows.append(SummaryRow(f"{block.title} {block.text}", style="paragraph"))
        elif isinstance(block, Bullets):
            rows += [SummaryRow(item, style="paragraph") for item in block.items]
    first = [sheets.pop(name) for name in LEADING if name in sheets]
    return rows, [*first, *sheets.values(), *shown]


def _repeats(table: Sheet, result: Sheet) -> bool:
    """Whether a table of the report only shows a result table, or some of its columns."""
    same_name = table.name.replace("-", "_") == result.name
    return same_name or set(table.frame.columns) <= set(result.frame.columns)


def _result_sheets(results: Results) -> Iterator[Sheet]:
    for file in results.table_files():
        if not (frame := results.read(file)).empty:
            yield Sheet(Path(file).stem, file, "A table of the results.", frame)
    if operation := _of_a_deferral(results) if results.study.deferral else _operation(results):
        yield operation


def _money(results: Results, sheets: dict[str, Sheet]) -> list[SummaryRow]:
    """Put formulas into the sheets of cash flows, and return the summary's rows that read them."""
    project, currency = ProjectWords(results), results.study.currency
    alone = as_project(results.summary.get("business_case") or {})
    if not project.stands_apart:  # it is the business case over again
        sheets.pop("project_cash_flow", None)
    cases = {
        "project_cash_flow": (project.figures, "The whole project, against today"),
        "cash_flow": (alone, "The storage, against none, before any tax, grant or change of price"),
    }
    cases = {name: case for name, case in cases.items() if name in sheets}
    if not cases:
        return []
    terms = next(iter(cases.values()))[0]
    rate, purchases = terms["discount_rate"], None
    if "purchases" in sheets:
        purchases = with_residuals(sheets["purchases"].frame, rate)
        caption = "Each part that is bought, and what is left of it at the end."
        formats = {"residual_value": MONEY}
        sheets["purchases"] = Sheet("purchases", "purchases.csv", caption, purchases, formats)
    remark = "Change it, and the values below follow. The plan stays the same."
    rows = [
        SummaryRow(),
        SummaryRow("Terms", style="heading"),
        SummaryRow("Discount rate", rate, remark, "input", "0.00%", "discount_rate"),
    ]
    if inflation := terms.get("inflation"):
        nominal = Formula("=(1+discount_rate)*(1+inflation)-1", terms["nominal_discount_rate"])
        remark = "The cash flow holds it. To change it, run the study again."
        rows += [
            SummaryRow("Inflation", inflation, remark, "text", "0.00%", "inflation"),
            SummaryRow("The two together", nominal, "", "text", "0.00%", "nominal_rate"),
        ]
    rows.append(SummaryRow("Years", terms["project_years"]))
    for name, (figures, title) in cases.items():
        flow = LiveCashFlow(name, sheets[name].frame, figures, purchases, name == "cash_flow")
        sheets[name] = flow.sheet(f"{title}. Outlays are negative, and the totals are formulas.")
        rows += [SummaryRow(), SummaryRow(title, style="heading"), *flow.rows(currency)]
    return rows


def _operation(results: Results) -> Sheet | None:
    """By technology, in the first scenario, and in a pathway's last period."""
    caption = "The operation in each hour, summed by technology. What is taken is negative."
    if results.study.pathway:
        year = results.summary["pathway"]["years"][-1]
        results, caption = open_results(results.folder / str(year)), f"{caption} This is {year}."
    if not (stacks := read_stacks(results, expected=False)):
        return None
    frame = pd.concat([_by_hour(results, stack) for stack in stacks], axis=1)
    if results.study.system.step_weights:
        hours = pd.Series(stacks[0].hours, stacks[0].demand_mw.index.floor("h"))
        frame.insert(0, "Hours that it stands for", hours.groupby(level=0).sum())
    frame = frame.round(6).rename_axis("Time (UTC)").reset_index()
    return Sheet("operation", "", f"{caption} {stacks[0].whose}".strip(), frame)


def _by_hour(results: Results, stack: EnergyStack) -> pd.DataFrame:
    means = {"Demand (MW)": stack.demand_mw} | {f"{x.label} (MW)": x.mw for x in stack.layers}
    if prices := store_prices(results, stack.carrier):
        means |= {f"{line.label} ({prices.unit})": line.values for line in prices.lines}
    hours = stack.demand_mw.index.floor("h")
    levels = stack.levels_mwh.groupby(hours).last().add_suffix(", stored at the end (MWh)")
    frame = pd.DataFrame(means).groupby(hours).mean().join(levels)
    return frame.add_prefix(f"{stack.carrier}: " * bool(stack.carrier))


def _of_a_deferral(results: Results) -> Sheet | None:
    if not results.summary["deferral"]["operated"]:
        return None
    steps = pd.read_parquet(results.folder / "operation.parquet")
    hours = steps.groupby(["case", "stage", steps["time"].dt.floor("h")], observed=True, sort=False)
    frame = hours[[key for key in OF_A_DEFERRAL if key in steps]].mean().round(6).reset_index()
    caption = "The mean of each hour, in UTC. An overload within an hour may not show in it."
    return Sheet("operation", "", caption, frame)
