"""How much of foresight's value an operator on forecasts keeps, when, and why not more."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from storeplan.economics.cost_kinds import KINDS
from storeplan.economics.own_plan import proof_of
from storeplan.experiments.forecast_runs import Rung
from storeplan.model.solution.plan import Proof
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, Note, ReportSection, Table, Text
from storeplan.report.wording import energy, listing, money_unit, percent
from storeplan.results import Results

ENDS = {"with_foresight": "With foresight", "on_forecasts": "On forecasts"}
FIGURES = {
    "cost": "Cost of the plan ({} a year)",
    "baseline_cost": "Cost with no new storage ({} a year)",
    "value": "Value of the storage, before its cost ({} a year)",
    "saving": "Gain after its cost ({} a year)",
    "net_present_value": "Net present value of the storage ({})",
    "project_net_present_value": "Net present value of the whole project ({})",
    "unserved_mwh": "Unserved demand in the period (MWh)",
    "baseline_unserved_mwh": "The same with no new storage (MWh)",
}
CAUSES = {
    Rung.LOOK_AHEAD: "Seeing only one window ahead",
    Rung.PRICES: "Errors in prices",
    Rung.QUANTITIES: "Errors in load and weather",
}
METHODS = {
    "persistence": "the last 24 hours, repeated",
    "given": "a forecast that the study gives",
    "fitted": "a regression on earlier values",
}


def forecasts_section(results: Results) -> ReportSection | None:
    """None unless the plan was operated both with foresight and on forecasts."""
    found = results.summary.get("forecasts") or {}
    if "on_forecasts" not in found:
        return None
    currency = results.study.currency
    blocks: list[Block] = [Text(_opening(results, found)), _side_by_side(found, currency)]
    blocks += _notes(found)
    if (months := results.table("forecast_months")) is not None and len(months) > 1:
        blocks.append(_months_figure(months, currency))
    if (causes := results.table("forecast_causes")) is not None:
        shown = causes.assign(cause=causes["cause"].map(CAUSES)).round(2)
        caption = "The value that is lost, as each piece of knowledge is taken away in turn."
        caption += " A negative loss is a gain." * bool((shown["value_lost"] < 0).any())
        headings = {"value_lost": f"Value lost ({currency} a year)"}
        blocks.append(Table("forecast-causes", caption, shown, headings))
    if (sources := results.table("forecast_sources")) is not None and len(sources):
        shown = sources.assign(kind=[KINDS[kind].label for kind in sources["kind"]])
        headings = {end: f"{name} ({currency} a year)" for end, name in ENDS.items()}
        caption = "What the storage saves in each kind of cost."
        formats = {"share_kept": percent}
        blocks.append(Table("forecast-sources", caption, shown, {"kind": "", **headings}, formats))
    if (errors := results.table("forecast_errors")) is not None:
        caption = "The forecasts' errors in the steps that were kept, in each series' own unit."
        headings = {"relative_error": "Error, of the mean value"}
        formats = {"relative_error": percent}
        blocks.append(Table("forecast-errors", caption, errors, headings, formats))
    return ReportSection("Without knowing the future", blocks)


def _opening(results: Results, found: Mapping[str, Any]) -> str:
    by_method: dict[str, list[str]] = {}
    for name, method in found["methods"].items():
        by_method.setdefault(method, []).append(name)
    how = [f"{listing(names, 4)} by {METHODS[method]}" for method, names in by_method.items()]
    text = f"An operator on forecasts predicts {'; '.join(how)}."
    if (kept := found.get("share_kept")) is not None:
        more = ", since errors cost the system more without it" * (round(kept, 2) > 1)
        text += f" The storage then has {percent(kept, 2)} of its value with foresight{more}."
    if results.study.dispatch.forecast:
        sized = ", but the sizes are foresight's" * (proof_of(results) is not Proof.GIVEN)
        return f"{text} The rest of this report is of that operation{sized}."
    return f"{text} The rest of this report is of an operator with foresight."


def _side_by_side(found: Mapping[str, Any], currency: str) -> Table:
    rows = [
        {"figure": label.format(currency)} | {end: found[end][key] for end in ENDS}
        for key, label in FIGURES.items()
        if any(found[end].get(key) for end in ENDS)
    ]
    table = pd.DataFrame(rows, columns=["figure", *ENDS]).round(3)
    caption = "The same sizes, operated in both ways. A negative cost is an income."
    return Table("foresight-and-forecasts", caption, table, {"figure": "", **ENDS})


def _notes(found: Mapping[str, Any]) -> Iterator[Note]:
    if used := found["on_forecasts"]["released_reserve_mwh"]:
        text = (
            f"To meet errors without shedding, the operator fell {energy(used)} short of the "
            "reserve in the period. The study puts no price on that: set "
            "system.reserves.shortfall_cost."
        )
        yield Note("Reserves were used.", text, "warning")
    if found["failure"]:
        yield Note("The storage has no value to compare.", found["failure"])


def _months_figure(months: pd.DataFrame, currency: str) -> Figure:
    unit, unit_name = money_unit(months[list(ENDS)].abs().max(axis=None), currency)
    figure, (axes,) = style.new_figure(height=3.0)
    places = np.arange(len(months))
    colours = style.tint(style.BLUE, 0.4), style.BLUE
    for shift, colour, (end, label) in zip((-0.2, 0.2), colours, ENDS.items(), strict=True):
        axes.bar(places + shift, months[end] / unit, 0.38, color=colour, label=label)
    tops = months[list(ENDS)].max(axis=1).clip(lower=0) / unit
    for place, top, share in zip(places, tops, months["share_kept"], strict=True):
        if pd.notna(share) and len(months) <= 13:
            text = axes.annotate(
                percent(round(share, 2)), (place, top), (0, 2), textcoords="offset points"
            )
            text.set(ha="center", va="bottom", size=style.points(7))
    axes.axhline(0, color=style.GREY, linewidth=0.6)
    axes.margins(y=0.1)
    plots.named_ticks(axes, [pd.Timestamp(month).strftime("%b\n%Y") for month in months["month"]])
    axes.set_ylabel(f"Value of the storage ({unit_name})")
    style.legend(figure)
    caption = (
        "What the storage saves in each month before its own cost, and the share that is kept."
    )
    return Figure("value-kept", caption, figure, months)
