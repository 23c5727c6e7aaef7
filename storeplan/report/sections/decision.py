"""The questions that follow the answer: which option, why this size, and how sure it is."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from storeplan.economics.comparison import PlanRole
from storeplan.economics.cost_kinds import NOTHING
from storeplan.economics.own_plan import stores
from storeplan.outputs.probes import SAMPLE_GAIN
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, ReportSection, Table, Text
from storeplan.report.built import NOISE, farms
from storeplan.report.carriers import carriers_at
from storeplan.report.project import ProjectWords
from storeplan.report.wording import listing, money, money_unit, number, percent
from storeplan.results import Results

SIZES = {
    "power": ("power_mw", "Power of the storage (MW)"),
    "energy": ("energy_mwh", "Energy of the storage (MWh)"),
    "both": ("energy_mwh", "Energy of the storage (MWh), with its power in step"),
}
"""For each way in which the size was varied, its column and the label of its axis."""
LIMITS = {
    "max_power_mw": "The power of {}",
    "max_energy_mwh": "The energy of {}",
    "import_mw": "The import at {}",
    "max_import_mw": "The import at {}",
    "export_mw": "The export at {}",
    "max_export_mw": "The export at {}",
    "connection_mw": "The connection of {}",
    **dict.fromkeys(("min_mw", "min_mwh"), "The least amount of {}"),
    **dict.fromkeys(("at_least", "at_most"), "The relation {}"),
}
"""What a limit is called, by its key. Any other limits the size of its asset."""
MOST_OPTIONS_ACROSS = 6


def money_columns(currency: str) -> tuple[dict[str, str], dict[str, Callable[[Any], str]]]:
    """The headings and formats of the columns of money that options and sweeps share."""
    headings = {
        "capital": f"Capital ({currency})",
        "npv": f"Net present value ({currency})",
        "irr": "Return",
        "payback_years": "Payback (years)",
        "equity_irr": "Owner's return",
        "least_dscr": "Least cover ratio",
        "cost_of_energy": f"Cost of energy ({currency}/MWh)",
    }
    return headings, dict.fromkeys(("irr", "equity_irr"), percent)


def options_section(results: Results) -> ReportSection | None:
    """The ranked options. None if the only other one is to build nothing."""
    options, currency = results.table("options"), results.study.currency
    if options is None or len(options) < 3:
        return None
    of_money, formats = money_columns(currency)
    headings = {
        "storage_mw": "New storage (MW)",
        "storage_mwh": "New storage (MWh)",
        "renewable_mw": "New renewables (MW)",
        "other_storage_mwh": "New storage of other carriers (MWh)",
        "generator_mw": "New generators (MW)",
        "converter_mw": "New converters (MW taken)",
        "line_mw": "New lines (MW)",
        "connection_mw": "New connection (MW)",
        **of_money,
        "fuel_cost": f"Fuel ({currency}/year)",
        "fuel_mwh": "Fuel (MWh/year)",
        "co2_t": "CO₂ (t/year)",
        "renewable_share": "Renewable share",
        "unserved_mwh": "Unserved (MWh/year)",
    }
    shown = [key for key in headings if key in options and options[key].abs().max() > 100 * NOISE]
    shown = [key for key in shown if key != "equity_irr" or "least_dscr" in shown]
    frame = options[["rank", "plan", *shown]].round(6)
    valued = options.loc[options["same_premises"], "npv"].notna().all()
    caption = f"The options, ranked by their {'net present value' if valued else 'cost of energy'}."
    if not options["same_premises"].all():
        caption += " One without a rank rests on other premises, and has a today of its own."
    formats |= {"renewable_share": percent}
    across = len(frame) <= MOST_OPTIONS_ACROSS
    table = Table("options", caption, frame, headings | {"plan": "Option"}, formats, across=across)
    text = _ranking(options, ProjectWords(results).unmet(), currency)
    finding = Text(text, in_summary=bool(results.study.alternatives))
    return ReportSection("Which option?", [finding, table])


def _ranking(options: pd.DataFrame, unmet: dict[str, str], currency: str) -> str:
    """The best of the options that meet what the study requires, and any that ranks above it."""
    rows = options[options["same_premises"]].to_dict("records")
    best, *others = [row for row in rows if str(row["plan"]) not in unmet] or rows
    names = {PlanRole.PLAN: "this plan", PlanRole.TODAY: "building nothing"}

    def name(row: dict) -> str:
        return names.get(row["role"], f'"{row["plan"]}"')

    text = f"The best option is {name(best)}."
    if others and (margin := best["npv"] - others[0]["npv"]) < NOTHING:
        text = f"Two options tie for the first place: {name(best)} and {name(others[0])}."
    elif others and pd.notna(margin):
        text += f" Its net present value is {money(margin, currency)} above that of the next, "
        text += f"{name(others[0])}."
    above = rows[: rows.index(best)]
    fails = [f"{name(row)} does not meet {unmet[str(row['plan'])]}" for row in above]
    return f"{text} Of those that rank above it, {listing(fails, 3)}." if fails else text


def size_section(results: Results) -> ReportSection | None:
    """The value at other sizes, and the limits that hold the plan back."""
    values, limits = results.table("size_values"), results.table("limits")
    currency, blocks = results.study.currency, list[Block]()
    if values is not None:
        text = _on_sizes(values, currency)
        at = carriers_at(results.study.system)
        if stores(results).query("built")["bus"].map(at).nunique() > 1:
            text += " The stores of all carriers move in step, and the figure adds up their sizes."
        blocks += [Text(text), _size_figure(values, currency)]
    if limits is not None:
        blocks += _limit_blocks(_in_mw(results, limits), currency)
    return ReportSection("Why this size?", blocks) if blocks else None


def _on_sizes(values: pd.DataFrame, currency: str) -> str:
    """What the nearest sizes on either side are worth, beside the plan."""
    sentences: list[str] = []
    for varied, rows in values.groupby("varied", sort=False):
        size = rows[SIZES[str(varied)][0]]
        own = rows[rows["is_plan"]].iloc[0]
        share = size / size[rows["is_plan"]].iloc[0] - 1
        changes = [
            f"{'rises' if gain > 0 else 'falls'} by {money(abs(gain), currency)} with "
            f"{percent(abs(share[at]), 2)} {way} {'storage' if varied == 'both' else varied}"
            + ("" if rows["allowed"][at] else " (which the study does not allow)")
            for way, side in (("less", share < 0), ("more", share > 0))
            for at in share[side].abs().nsmallest(1).index
            for gain in [round(rows["npv"][at] - own["npv"], 2)]
        ]
        subject = "It" if sentences else "The net present value"
        sentences += [f"{subject} {', and '.join(changes)}."] if changes else []
    if (values["basis"] == "sample").any():
        sentences.append(
            f"These are estimates from a sample of days, so a gain below {percent(SAMPLE_GAIN)} of "
            "the capital does not count against the plan."
        )
    return " ".join(sentences)


def _size_figure(values: pd.DataFrame, currency: str) -> Figure:
    groups = values.groupby("varied", sort=False)
    figure, panels = style.new_figure(1, len(groups), 2.6, sharey=True)
    unit, unit_name = money_unit(values["npv"].abs().max(), currency)
    for axes, (varied, rows) in zip(panels, groups, strict=True):
        column, label = SIZES[str(varied)]
        x, y, own, barred = rows[column], rows["npv"] / unit, rows["is_plan"], ~rows["allowed"]
        axes.plot(x, y, "o-", color=style.BLUE, label="Sizes that were priced")
        if barred.any():
            axes.plot(x[barred], y[barred], "o", c=style.BLUE, mfc="w", label="Not allowed")
        plots.rings(axes, x[own], y[own], "This plan")
        axes.xaxis.set_major_formatter(style.plain_ticks())
        axes.margins(y=0.1)
        axes.set_xlabel(label)
    for axes in panels if style.is_narrow() else panels[:1]:
        axes.set_ylabel(f"Net present value\n({unit_name})")
    style.legend(figure)
    caption = "The project's value if its storage had another size, and all else stayed as planned."
    if (values["basis"] == "sample").any():
        caption += " The differences come from operating a sample of days."
    return Figure("value-by-size", caption, figure, values)


def _in_mw(results: Results, limits: pd.DataFrame) -> pd.DataFrame:
    """A farm's limit in MW. One that is not built, and not per unit, has no rating to go by."""
    if (table := farms(results)) is None:
        return limits
    rating = limits["name"].map(table.set_index("name")["mw_per_scale"])
    rating = rating.where((limits["unit"] == "scale") & (rating > 0))
    factor = rating.fillna(1.0)
    return limits.assign(
        limit=limits["limit"] * factor,
        unit=limits["unit"].mask(rating.notna(), "MW"),
        **{key: limits[key] / factor for key in ("yearly_worth", "npv_worth")},
    )


def _limit_blocks(limits: pd.DataFrame, currency: str) -> list[Block]:
    names = [
        LIMITS.get(key.rsplit(".", 1)[-1], "The size of {}").format(f'"{name}"')
        for key, name in zip(limits["key"], limits["name"], strict=True)
    ]
    units = limits["unit"].replace("scale", "units of scale")
    frame = pd.DataFrame({"what": names, "limit": limits["limit"].map(number) + " " + units})
    frame = frame.join(limits[["yearly_worth", "npv_worth", "key"]].dropna(axis=1, how="all"))
    first = limits.iloc[0]
    text = f"{names[0]} is at its limit of {frame['limit'].iloc[0]}."
    if pd.notna(first["npv_worth"]):
        unit = "unit of scale" if first["unit"] == "scale" else first["unit"]
        unit = "unit" if unit == "units" else unit
        lowered = first["key"].endswith((".min_mw", ".min_mwh", ".at_least"))
        text += (
            f" One {f'{unit} less' if lowered else f'more {unit}'} would be worth "
            f"{money(first['yearly_worth'], currency)} a year, or "
            f"{money(first['npv_worth'], currency)} over the project."
        )
    headings = {
        "what": "What is limited",
        "yearly_worth": f"One more unit ({currency}/year)",
        "npv_worth": f"Over the project ({currency})",
        "key": "Key of the study",
    }
    caption = (
        "The limits that hold the plan back. The worth of one more unit is net of what is then "
        "built, but not of what it costs to raise the limit. It holds for a small rise, or for "
        "a small fall of a least amount."
    )
    if (limits["basis"] == "foresight").any():
        text += " That is with foresight." * bool(pd.notna(first["npv_worth"]))
        caption += " It is that of an operator with foresight."
    return [Text(text), Table("limits", caption, frame, headings, folded=len(frame) == 1)]


def certainty_section(results: Results) -> ReportSection | None:
    """How far each input moves the value, and its range over the scenarios."""
    project, blocks = ProjectWords(results), list[Block]()
    if not project.is_valued:
        return None
    if (tornado := results.table("tornado")) is not None:
        blocks += [Text(_on_inputs(project, tornado), in_summary=True), _tornado(project, tornado)]
    if (scenarios := results.table("project_scenarios")) is not None:
        blocks += _scenario_blocks(project, scenarios)
    return ReportSection("How sure is it?", blocks) if blocks else None


def _on_inputs(project: ProjectWords, tornado: pd.DataFrame) -> str:
    first, npv = tornado.iloc[0], project.figures["npv"]
    low, high = sorted([first["npv_low"], first["npv_high"]])
    text = (
        f'The input that matters most is "{first["label"]}". A change of '
        f"{percent(first['high'] - 1)} either way puts the net present value between "
        f"{project.money(low)} and {project.money(high)}."
    )
    turns = tornado[(tornado[["npv_low", "npv_high"]] * np.sign(npv) < 0).any(axis=1)]
    sign = "negative" if npv > 0 else "positive"
    if turns.empty:
        return f"{text} No such change in one input makes it {sign}."
    labels = [f'"{label}"' for label in turns["label"]]
    return f"{text} Such a change in {listing(labels, last='or')} can make it {sign}."


def _tornado(project: ProjectWords, tornado: pd.DataFrame) -> Figure:
    figure, (axes,) = style.new_figure(height=1.0 + 0.24 * len(tornado))
    reach = tornado[["npv_low", "npv_high"]].abs().max().max()
    unit, unit_name = money_unit(reach, project.results.study.currency)
    middle, share = project.figures["npv"] / unit, percent(tornado["high"].iloc[0] - 1)
    for side, way, colour, shift in (
        ("low", "lower", style.ORANGE, -0.18),
        ("high", "higher", style.BLUE, 0.18),
    ):  # apart, since both may lie on one side
        change, rows = tornado[f"npv_{side}"] / unit - middle, np.arange(len(tornado)) + shift
        axes.barh(rows, change, 0.36, middle, color=colour, label=f"Input {share} {way}")
    axes.axvline(middle, color=style.INK, linewidth=0.8, label="As planned")
    plots.bar_rows(axes, tornado["label"])
    axes.use_sticky_edges = False
    axes.set_xlabel(f"Net present value ({unit_name})")
    style.legend(figure)
    caption = "The net present value of the same plan as each input moves alone."
    if (tornado["basis"] == "same operation").any():
        caption += " Prices move with the operation as it is."
    if (tornado["basis"] == "sample").any():
        caption += " Demand and output were operated on a sample of days."
    return Figure("tornado", caption, figure, tornado)


def _scenario_blocks(project: ProjectWords, scenarios: pd.DataFrame) -> list[Block]:
    own, currency = project.figures, project.results.study.currency
    cases = {"Expected": own, "P50": own["p50"], "P90": own["p90"]}
    columns = ["yearly_saving", "npv", "irr"]
    frame = pd.DataFrame([{key: case[key] for key in columns} for case in cases.values()])
    frame.insert(0, "case", list(cases))
    text = (
        f"Over the {len(scenarios):,} scenarios, the yearly saving is at least "
        f"{project.money(own['p50']['yearly_saving'])} with a chance of one half (P50), and at "
        f"least {project.money(own['p90']['yearly_saving'])} with a chance of nine in ten (P90)."
    )
    if len(scenarios) < 10:
        text += " With fewer than ten scenarios, P90 is little more than the worst of them."
    headings, formats = money_columns(currency)
    headings |= {"yearly_saving": f"Saving ({currency}/year)", "weight": "Probability"}
    formats |= {"weight": percent}
    caption = "The project if each of its years were like that scenario. Real years even out."
    return [
        Text(text, in_summary=True),
        Table("p50-p90", caption, frame, headings, formats),
        Table("project-scenarios", "Each scenario.", scenarios, headings, formats, folded=True),
    ]
