"""How firm the plan is: each size's range among the plans that cost nearly as little."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from storeplan.files.hints import counted
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, Note, ReportSection, Table, Text
from storeplan.report.built import NOISE, study_colours
from storeplan.report.maps.range_map import range_maps, shown_ranges
from storeplan.report.wording import listing, money, number, percent
from storeplan.results import Results

SIZES = {
    "power_mw": ("power", "MW"),
    "energy_mwh": ("energy", "MWh"),
    "charge_power_mw": ("charging", "MW"),
    "capacity_mw": ("capacity", "MW"),
    "scale": ("scale", ""),
    "import_mw": ("import limit", "MW"),
    "export_mw": ("export limit", "MW"),
}
STATUSES = {
    "proven": "Proven",
    "unlimited": "No most: it is free",
    "time_limit": "Stopped by the time limit",
    "unproven": "Not proven",
}
MOST_ROWS, MOST_SAID = 16, 6
WIDER = 1.1
"""A slack that may be this many times the one asked for is worth a note."""


def ranges_section(results: Results) -> ReportSection | None:
    table, about = shown_ranges(results), results.summary.get("near_optimal")
    if table is None or not about:
        return None
    totals, sites = table[table["kind"] == "technology"], table[table["kind"] != "technology"]
    more = money(
        about["cost_limit"] - results.summary["invest"]["objective"], results.study.currency
    )
    text = (
        f"These are the sizes of all plans that cost at most {percent(about['slack'])} more than "
        f"this one, which is {more} a year. {_said(totals if len(totals) else sites)} Each range "
        "holds alone: a plan at one end makes up for it elsewhere, so ends cannot be combined. "
        "Sizes include what exists."
    )
    blocks: list[Block] = [Text(text), *_notes(table, about)]
    for name, whose, rows in (
        ("technologies", "technology", totals),
        ("sites", "candidate", sites),
    ):
        # A candidate that is its technology's only one has been drawn already.
        alone = len(totals) and rows is sites and not rows.duplicated(["technology", "size"]).any()
        if len(rows) and not (alone and rows["technology"].notna().all()):
            blocks.append(_figure(results, f"ranges-{name}", whose, rows))
    blocks += range_maps(results, sites) if len(results.study.system.buses) > 1 else []
    headings = {"planned": "The plan", "least_reached": "Least found", "most_reached": "Most found"}
    columns = [
        "name",
        "size",
        "planned",
        "least",
        "most",
        "least_reached",
        "most_reached",
        "status",
    ]
    caption = (
        "No plan within the slack lies outside the least and the most. The last two figures are "
        "those of plans that were found and operated."
    )
    formats: dict[str, Any] = {"size": _size_label, "status": STATUSES.get}
    blocks.append(Table("ranges", caption, table[columns], headings, formats, len(table) > 12))
    return ReportSection("Plans that cost nearly the same", blocks)


def _size_label(size: str) -> str:
    noun, unit = SIZES[size]
    return noun.capitalize() + f" ({unit})" * bool(unit)


def _said(rows: pd.DataFrame) -> str:
    """The first size of each that is proven."""
    rows, parts = rows[rows["status"] == "proven"].drop_duplicates("name"), []
    for row in rows.itertuples():
        name = row.technology if row.kind == "technology" else row.name
        unit = SIZES[str(row.size)][1] or "times its series"
        least, planned, most = (number(round(x, 6)) for x in (row.least, row.planned, row.most))
        parts.append(f"{name} from {least} to {most} {unit} (the plan has {planned})")
    return f"They have {listing(parts, MOST_SAID)}." if parts else ""


def _notes(table: pd.DataFrame, about: dict[str, Any]) -> list[Note]:
    notes, left = [], table[~table["status"].isin(["proven", "unlimited"])]
    if len(left):
        text = (
            f"For {listing(list(left['name'].unique()))}, no plan was found near a bound. The true "
            "range lies between the plans that were found and the bounds."
        )
        if (left["status"] == "time_limit").any():
            text += " Raise near_optimal.time_limit_seconds, or ask for fewer candidates."
        verb = "is" if len(left) == 1 else "are"
        title = f"{len(left)} of {counted(len(table), 'range')} {verb} not proven."
        notes.append(Note(title, text, "warning"))
    if about["most_slack"] is None or about["most_slack"] > WIDER * about["slack"]:
        up_to = f"up to {percent(about['most_slack'])}" if about["most_slack"] else "further"
        text = (
            f"The plan is proven only to its gap, so these plans may be {up_to} above the true "
            "optimum, and the ranges too wide. A smaller invest.gap narrows that."
        )
        notes.append(Note("The slack is counted from this plan's cost.", text))
    return notes


def _figure(results: Results, name: str, whose: str, rows: pd.DataFrame) -> Figure:
    """A panel for each unit. Energy is left out where it only follows the power."""
    timed = {s.name for s in results.study.system.stores if s.duration_hours}
    free = {s.technology for s in results.study.system.stores if not s.duration_hours}
    follows = rows["name"].isin(timed) | (
        (rows["kind"] == "technology") & ~rows["technology"].isin(free)
    )
    shown = rows[~(follows & (rows["size"] == "energy_mwh"))]
    units = shown["size"].map(lambda size: SIZES[size][1])
    panels = {
        unit: own.sort_values(["planned", "most_reached"], ascending=False).head(MOST_ROWS)
        for unit, own in shown.groupby(units, sort=False)
    }
    heights = [len(own) + 1 for own in panels.values()]
    height = 0.4 + sum(0.35 + 0.17 * each for each in heights)
    figure, axes = style.new_figure(len(panels), 1, height, height_ratios=heights)
    for own, (unit, part) in zip(axes, panels.items(), strict=True):
        _draw(own, part, study_colours(results.study))
        own.set_xlabel(f"Size ({unit})" if unit else "Scale (multiples of a farm's series)")
    style.legend(figure)
    cut = len(shown) > sum(map(len, panels.values()))
    caption = f"The range of each {whose}" + ", for the largest" * cut + "."
    return Figure(name, caption, figure, rows)


def _draw(axes: Axes, rows: pd.DataFrame, colours: dict[str, str]) -> None:
    at, low, high = np.arange(len(rows)), rows["least_reached"], rows["most_reached"]
    shades = [colours.get(name, style.GREY) for name in rows["technology"]]
    axes.barh(at, high - low, 0.55, low, color=shades)
    edge = 1.08 * max(rows["most"].fillna(high).max(), NOISE)
    if (unsure := (rows["status"] != "proven").to_numpy()).any():
        ends = rows["least"][unsure], rows["most"].fillna(edge)[unsure]
        axes.hlines(at[unsure], *ends, style.GREY, ":", zorder=0.9, label="Not ruled out")
    dot: dict[str, Any] = {"color": style.INK, "mec": "white", "ms": 5.5, "clip_on": False}
    axes.plot(rows["planned"], at, "o", label="The plan", **dot)
    names = rows["technology"].where(rows["kind"] == "technology", rows["name"])
    nouns = rows["size"].map(lambda size: f", {SIZES[size][0]}").where(names.duplicated(False), "")
    plots.bar_rows(axes, names + nouns)
    axes.set_xlim(0, edge)
