"""Everything that the plan builds, against today: its cash flow and the terms that it rests on."""

from collections.abc import Iterator

from storeplan.economics.cost_kinds import KINDS, NOTHING
from storeplan.report.blocks import Block, Bullets, Card, Cards, Heading, ReportSection, Text
from storeplan.report.cash_flows import flows_figure, flows_table, sources_figure
from storeplan.report.project import ProjectWords
from storeplan.report.sections.business_terms import inferred
from storeplan.report.totals import cost_or_income
from storeplan.report.wording import listing, number, paragraph, percent
from storeplan.results import Results


def project_section(results: Results) -> ReportSection | None:
    """None where the business case of the storage says it all."""
    project, flows = ProjectWords(results), results.table("project_cash_flow")
    if flows is None or not project.stands_apart:
        return None
    own, currency = project.figures, results.study.currency
    doubts = project.stranded(), project.penalties(), project.left_out()
    text = paragraph(_outlay(project), _running(project), *doubts)
    blocks: list[Block] = [Text(text)]
    if not project.is_in_answer:
        blocks.append(Cards(project.cards()))
    if cards := list(_cards(project)):
        blocks.append(Cards(cards))
    if own["beyond_storage"] and len(sources := own.get("saving_by_source") or {}) > 1:
        blocks.append(sources_figure("project-saving", sources, currency, "today"))
    blocks += [
        flows_figure("project-cash-flow", flows, currency, "today"),
        flows_table("project-cash-flow", flows, currency),
        Heading("What is assumed"),
        Bullets([*terms(project), *inferred(own["inferred_capital"])]),
    ]
    return ReportSection("The whole project", blocks)


def _outlay(project: ProjectWords) -> str:
    own = project.figures
    text = f"The project costs {project.money(own['capital'])} to build"
    upkeep = own["yearly_upkeep"]
    return f"{text}. Its upkeep is {project.money(upkeep)} a year." if upkeep else f"{text}."


def _running(project: ProjectWords) -> str:
    own, currency = project.figures, project.results.study.currency
    if own.get("today_running_cost") is None:
        return ""
    before, after = (cost_or_income(own[f"{x}running_cost"], currency) for x in ("today_", ""))
    return f"A year's operation comes to {before} with nothing new, and to {after} with it."


def _cards(project: ProjectWords) -> Iterator[Card]:
    own = project.figures
    if own["loan"]:
        rate = "None" if own["equity_irr"] is None else percent(own["equity_irr"])
        yield Card("Owner's return", rate, f"after a loan of {project.money(own['loan'])}")
    if (cover := own["least_dscr"]) is not None:
        detail = "earnings over debt service, in the worst year"
        yield Card("Cover ratio", number(cover), detail, "warning" if cover < 1 else "plain")
    if (cost := own.get("cost_of_energy")) is not None:
        detail = "per MWh served"
        before = own.get("today_cost_of_energy")
        if before is not None and not project.has_no_real_return:
            detail += f", against {project.money(before)} today"
        yield Card("Cost of energy", project.money(cost), detail)
    if own["beyond_storage"] and (part := own.get("storage")):
        detail = f"net present value, for {project.money(part['capital'])} more capital"
        yield Card("Storage's own part", project.money(part["npv"]), detail)


def terms(project: ProjectWords) -> Iterator[str]:
    """The project's terms of finance, a sentence each."""
    own, finance = project.figures, project.results.study.finance
    text = f"The project lasts {own['project_years']} years, and is discounted at "
    text += percent(own["discount_rate"])
    if finance.inflation:
        text += (
            f" above an inflation of {percent(finance.inflation)}. The cash flow and the rates of "
            "return are in the money of each year"
        )
    yield f"{text}."
    if finance.escalation:
        yield f"The saving changes by {percent(finance.escalation)} a year beyond inflation."
    if paths := [KINDS[kind].noun for kind in finance.yearly_paths]:
        yield f"The saving in {listing(paths)} follows the study's yearly path."
    if own["grant"]:
        yield f"A grant of {project.money(own['grant'])} is received when the capital is paid."
    if own["tax_credit"]:
        yield f"A tax credit of {project.money(own['tax_credit'])} comes a year after the purchase."
    if finance.tax_rate:
        how = f"over {finance.depreciation_years} years" if finance.depreciation_years else ""
        if table := finance.depreciation:
            how = f"by {table.upper() if isinstance(table, str) else 'the table of the study'}"
        yield (
            f"Tax is {percent(finance.tax_rate)} of earnings less depreciation, which runs "
            f"{how or 'over the life of each asset'}. A negative tax is taken to be received."
        )
    if own["loan"]:
        yield (
            f"{project.money(own['loan'])} is lent at {percent(finance.debt_rate)} for "
            f"{finance.debt_years or own['project_years']} years. The net present value and the "
            "internal rate of return are before that loan."
        )
    flows = project.results.table("project_cash_flow")
    if flows is not None and flows["replacement"].any():
        yield "What wears out is bought again."
    if flows is not None and (left := flows["residual_value"].sum()) >= NOTHING:
        yield f"The life that is left at the end counts as {project.money(left)} of residual value."
    if not (finance.tax_rate or own["loan"] or own["grant"] or own["tax_credit"]):
        yield "There is no tax, grant or loan."
