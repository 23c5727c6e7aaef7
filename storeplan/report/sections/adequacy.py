"""The risk of lost load, each store's capacity credit, and riding through a grid outage."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from storeplan.adequacy.assessment import MONTE_CARLO, NO_OUTAGES, OUTAGE_TABLE
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Card, Cards, Figure, Note, ReportSection, Table, Text
from storeplan.report.built import shown_rows, store_colours
from storeplan.report.target import UNFORCED_CURE, target_blocks, target_of
from storeplan.report.wording import MISSING, energy, listing, money, number, percent
from storeplan.results import Results
from storeplan.study.checks.adequacy import slow_keys
from storeplan.study.schema.adequacy import Repairable
from storeplan.study.schema.system import System

TITLES = {
    "lole_hours": "Loss of load (hours)",
    "eue_mwh": "Unserved energy (MWh)",
    "events": "Events",
}
SIZE_TITLES = {
    "power_mw": "Power (MW)",
    "energy_mwh": "Energy (MWh)",
    "unit_mw": "Capacity (MW)",
    "scale": "Multiple of its series",
    "line_mw": "Rating (MW)",
    "import_mw": "Import limit (MW)",
}
CREDITS = ["credit_mw", "low_mw", "high_mw"]
FEW_LOSSES = 30
"""With fewer periods that lose load, their mean is too skewed for Student's interval."""


def adequacy_section(results: Results) -> ReportSection | None:
    if (risk := results.table("adequacy")) is None:
        return None
    about = results.summary["adequacy"]
    level = percent(about["confidence"])
    blocks: list[Block] = [
        _cards(about),
        *_saved_load(results, level),
        *target_blocks(results, level),
        *_mix_table(results),
        Text(_method(results, about)),
        Text(_assumptions(results)),
        *_cautions(about),
        _risk_table(risk, level),
    ]
    if (credits := results.table("capacity_credit")) is not None:
        blocks += _credit_blocks(shown_rows(results, credits), store_colours(results.study), level)
    if (curves := results.table("credit_curves")) is not None:
        known = curves.dropna(subset="credit_mw").groupby("name", sort=False)
        blocks += [_curves_figure(str(name), rows, level) for name, rows in known]
    if (rides := results.table("ride_through")) is not None:
        blocks.append(_ride_figure(rides, level, results.study.system))
    return ReportSection("Adequacy", blocks)


def _cards(about: dict[str, Any]) -> Cards:
    baseline = about["baseline"]
    return Cards(
        [
            Card(
                title,
                number(about[measure]),
                f"{number(baseline[measure])} with no new storage" if baseline else "",
            )
            for measure, title in TITLES.items()
        ]
    )


def _saved_load(results: Results, level: str) -> Iterator[Text]:
    if not (saved := (results.summary.get("project") or {}).get("saved_load")) or not saved["mwh"]:
        return
    currency, price, gains = results.study.currency, saved["price"], saved["mwh"] > 0
    text = f"Against today, the plan {'keeps' if gains else 'leaves'} "
    text += f"{energy(abs(saved['mwh']))} a year more {'supplied' if gains else 'unserved'}"
    low, high = sorted(saved[key] * (1 if gains else -1) for key in ("low_mwh", "high_mwh"))
    if number(low) != number(high):
        text += f" ({level} interval: {number(low)} to {number(high)} MWh)"
    if price:
        text += f". At {money(price, currency)} a MWh, that {'is worth' if gains else 'costs'} "
        text += f"{money(abs(saved['yearly_value']), currency)} a year."
        if saved["npv"] is not None:
            text += (
                " The project's cash counts only what is served with nothing out. With outages "
                "counted too, its net present value moves from "
                f"{money(results.summary['project']['npv'], currency)} to "
                f"{money(saved['npv'], currency)}."
            )
    else:
        text += ". To value that, give system.unserved_cost."
    if saved["break_even_price"]:
        text += " The project pays if a MWh that is lost in an outage is worth "
        text += f"{money(saved['break_even_price'], currency)} or more."
    yield Text(text)


def _mix_table(results: Results) -> Iterator[Table]:
    if mix := (target_of(results) or {}).get("mix"):
        frame = pd.DataFrame(mix)
        frame["change"] = frame["with"] - frame["without"]
        headings = {"without": "Without the target", "with": "With it"}
        caption = "The cheapest mix that was found to meet the target: each size that it changes."
        yield Table("target-mix", caption, frame, headings, {"size": SIZE_TITLES.__getitem__})


def _method(results: Results, about: dict[str, Any]) -> str:
    how = {
        OUTAGE_TABLE: "Hours and energy come from the capacity outage table; events are simulated.",
        NO_OUTAGES: "Nothing has a forced_outage_rate, so each scenario is simulated once.",
        MONTE_CARLO: f"The period is simulated {about['samples']:,} times with random outages.",
    }[about["method"]]
    weather = (
        f"The weather is {about['scenarios']:,} fresh scenarios, on which the plan was not sized."
        if about["fresh_scenarios"]
        else "The weather is the study's own, which the plan was made for."
    )
    hours = number(results.operated_hours)
    sums = f"These are expected sums over the {hours} hours that were operated"
    if (per_year := about["per_year"]) != 1:
        sums += f"; a year has {number(per_year)} times as much"
    return f"{sums}. {how} {weather}"


def _assumptions(results: Results) -> str:
    study = results.study
    system, ignored = study.system, study.adequacy.ignore if study.adequacy else ()
    sentences = [
        "Every unit in service gives all its available capacity at once, and no reserve is held."
    ]
    if system.lines and system.flow == "dc" and "flow" not in ignored:
        sentences.append("Power follows the reactances of the lines in service.")
    elif system.lines:
        sentences.append("Power takes any path within the ratings of the lines in service.")
    slow = {key for unit in system.generators for key in slow_keys(unit, study.step_hours)}
    if left_out := sorted({*ignored, *slow}):
        sentences.append(f"That leaves out {listing(left_out)}, so the risk may be understated.")
    parts: list[Repairable] = [*system.generators, *system.lines, *system.storage]
    parts += system.connections
    if hours := sorted({part.repair_hours for part in parts if part.forced_outage_rate}):
        span = " to ".join(dict.fromkeys(map(number, (hours[0], hours[-1]))))
        sentences.append(f"An outage lasts {span} hours on average (repair_hours).")
    if system.connections:
        sentences.append("A connection in service supplies up to its import limit.")
    if system.storage:
        sentences.append(
            "Stores discharge only to prevent a loss, refill as soon as they can, and do not see "
            "the future. One that also trades may hold less when it is needed."
        )
    return " ".join(sentences)


def _cautions(about: dict[str, Any]) -> Iterator[Note]:
    if unforced_mwh := about["unforced_mwh"]:
        yield Note(
            "The dispatch sheds load with nothing out.",
            f"The figures include {energy(unforced_mwh)} that no lack of capacity explains. "
            + UNFORCED_CURE,
            "warning",
        )
    if about["method"] == MONTE_CARLO and about["samples_with_loss"] < FEW_LOSSES:
        yield Note(
            "Too few losses were seen to measure the risk well.",
            f"Load was lost in {about['samples_with_loss']:,} of {about['samples']:,} simulated "
            "periods. The risk may lie outside its interval, and a risk of 0 means only that none "
            "was seen. Raise adequacy.samples.",
            "warning",
        )


def _ranges(rows: pd.DataFrame, *columns: str) -> list[str]:
    """Each value with its interval, where that is wide enough to show."""
    cells = [map(number, row) for row in rows[list(columns)].astype(float).to_numpy()]
    return [value if low == high else f"{value} ({low} to {high})" for value, low, high in cells]


def _risk_table(risk: pd.DataFrame, level: str) -> Table:
    frame = risk[["plan"]].assign(
        measure=risk["measure"].map(TITLES),
        expected=_ranges(risk, "value", "low", "high"),
        excess=_ranges(risk, "excess", "excess_low", "excess_high"),
        method=risk["method"],
    )
    headings = {"excess": "More than this plan"}
    caption = f"Each plan's risk, with {level} intervals where it is sampled."
    if (frame["excess"] == MISSING).all():
        frame = frame.drop(columns="excess")
    else:
        caption += " The plans meet the same outages, which sharpens their differences."
    return Table("adequacy", caption, frame, headings)


def _credit_blocks(credits: pd.DataFrame, colours: dict[str, str], level: str) -> Iterator[Block]:
    if credits.empty:
        return
    built, known = credits[credits["as_built"]], credits.dropna(subset="credit_mw")
    if known.empty:
        yield Text("No store has a capacity credit, since no load was lost without it.")
        return
    frame = built[["name", "discharge_mw", "duration_hours"]].assign(
        credit=_ranges(built, "credit_mw", "low_mw", "high_mw"), share=built["credit_share"]
    )
    headings = {
        "name": "Store",
        "discharge_mw": "Most discharge (MW)",
        "duration_hours": "Hours at that power",
        "credit": "Credit (MW)",
        "share": "Share of its power",
    }
    caption = (
        f"Each store's capacity credit (ELCC), with {level} intervals: the constant load that it "
        "lets its bus take on, for the same unserved energy as without it."
    )
    if built["credit_mw"].isna().any():
        caption += " There is none for a store without which no load was lost."
    yield Table("capacity-credit", caption, frame, headings, {"share": percent})
    if not (curves := known[known["name"].duplicated(keep=False)]).empty:
        yield _credit_figure(curves, colours, level)


def _band(axes: Axes, x: pd.Series, values: pd.DataFrame, **look: Any) -> None:
    """The first column as a line, within the band of the other two."""
    value, low, high = values.to_numpy().T
    (line,) = axes.plot(x, value, **look)
    axes.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)


def _credit_figure(curves: pd.DataFrame, colours: dict[str, str], level: str) -> Figure:
    figure, (axes,) = style.new_figure(height=2.6)
    for name, marker in zip(curves["name"].unique(), "os^", strict=False):
        own = curves[curves["name"] == name].sort_values("duration_hours")
        shares = 100 * own[CREDITS].div(own["discharge_mw"], axis=0)
        _band(axes, own["duration_hours"], shares, color=colours[name], marker=marker, label=name)
    built = curves[curves["as_built"]]
    plots.rings(axes, built["duration_hours"], 100 * built["credit_share"], "as built")
    if curves["duration_hours"].min() > 0:
        axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(style.plain_ticks())
    axes.set(xlabel="Hours at full discharge", ylabel="Credit (% of power)", ylim=(0, 105))
    style.legend(figure)
    caption = f"The credit if only the store's energy were changed, with {level} intervals."
    return Figure("capacity-credit", caption, figure, curves)


def _curves_figure(name: str, curves: pd.DataFrame, level: str) -> Figure:
    figure, (axes,) = style.new_figure(height=2.9)
    for (_, own), marker in zip(curves.groupby("duration_hours"), cycle("os^vDPX")):
        label = f"{number(own['duration_hours'].iloc[0])} h"
        _band(axes, own["discharge_mw"], own[CREDITS], marker=marker, label=label)
    if len(built := curves[curves["as_built"]]):
        plots.rings(axes, built["discharge_mw"], built["credit_mw"], "as built")
    axes.set(xlabel="Most discharge (MW)", ylabel="Credit (MW)", xlim=(0, None), ylim=(0, None))
    style.legend(figure)
    caption = (
        f"The credit of {name} at other powers, for each number of hours at full discharge, with "
        f"{level} intervals. All else is as planned."
    )
    return Figure(f"credit curves {name}", caption, figure, curves)


def _ride_figure(rides: pd.DataFrame, level: str, system: System) -> Figure:
    figure, (axes,) = style.new_figure(height=2.6)
    for label, own in rides.groupby("plan", sort=False):
        chances = 100 * own[["chance", "low", "high"]]
        _band(axes, own["outage_hours"], chances, marker=".", clip_on=False, label=str(label))
    axes.set(xlabel="Length of the grid outage (hours)", ylabel="Chance of riding through (%)")
    axes.set(xlim=(0, None), ylim=(0, 105))
    style.legend(figure)
    demand = "the critical" if any(load.critical_share < 1 for load in system.loads) else "all"
    caption = (
        f"The chance that {demand} demand is met through an outage of every connection. It begins "
        "at any hour without warning, with the stores as the dispatch left them."
    )
    if (rides["high"] > rides["low"]).any():
        caption += f" The bands are {level} intervals over the site's own failures."
    return Figure("ride-through", caption, figure, rides)
