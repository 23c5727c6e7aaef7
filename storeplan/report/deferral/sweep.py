"""What the instances of a deferral study's sweep show."""

from collections.abc import Iterator
from itertools import cycle

import pandas as pd
from matplotlib.ticker import MaxNLocator

from storeplan.deferral.site import deferral_of
from storeplan.report.blocks import Block, Figure, ReportSection, Table, Text
from storeplan.report.style import GREY, PALETTE, legend, new_figure
from storeplan.report.wording import listing
from storeplan.results import Results


def sweep_section(results: Results) -> ReportSection | None:
    table, stages = results.table("instances"), results.table("instance_verdicts")
    if table is None or stages is None:
        return None
    axes = list(table.columns[1 : 1 + len(results.study.sweep)])
    words = {
        "first_overloaded_year": "first overload",
        "years_deferred": "years deferred",
        "npv": f"discounted saving ({results.study.currency})",
        "overloaded": "additions that overload",
        "paying": "of which deferral pays",
    }
    measures = {column: column.rpartition(" ") for column in table.columns[1 + len(axes) :]}
    headings = {column: f"{case}: {words[key]}" for column, (case, _, key) in measures.items()}
    years = {column: "{:.0f}".format for column in measures if column.endswith("_year")}
    caption = "The verdict of each instance."
    blocks: list[Block] = [Table("instances", caption, table, headings, years)]
    found = stages.drop(columns=["instance", *axes]).groupby(stages["instance"])
    outcomes = pd.Series([rows.round(6).to_json(orient="values") for _, rows in found])
    if idle := [axis for axis in axes if _moves_nothing(table[axes], axis, outcomes)]:
        blocks.append(Text(f"Nothing moves with {listing(idle)}."))
    if len(table) <= len(PALETTE):
        labels = [", ".join(f"{a} {row[a]}" for a in axes) for row in table.to_dict("records")]
        blocks += _peak_figures(results, stages, labels)
    return ReportSection("Sweep", blocks)


def _moves_nothing(labels: pd.DataFrame, axis: str, outcomes: pd.Series) -> bool:
    others = [labels[name] for name in labels if name != axis] or [[0] * len(labels)]
    return labels[axis].nunique() > 1 and outcomes.groupby(others).nunique().max() == 1


def _peak_figures(results: Results, stages: pd.DataFrame, labels: list[str]) -> Iterator[Figure]:
    """For each run of years whose flows differ between the instances."""
    stages = stages.assign(peak_mw=stages[["peak_import_mw", "peak_export_mw"]].max(axis=1))
    for name, rows in stages.dropna(subset="year").groupby("case", sort=False):
        if rows.groupby("year")["peak_mw"].nunique().max() == 1:
            continue
        figure, (axes,) = new_figure(height=2.9)
        limit_mw = deferral_of(results.study).limit_mw
        looks = zip(rows.groupby("instance"), cycle(PALETTE), cycle("os^vDPX"), strict=False)
        for (_, own), colour, marker in looks:
            label = labels[own["instance"].iloc[0] - 1]
            axes.plot(own["year"], own["peak_mw"], color=colour, marker=marker, ms=3.5, label=label)
        axes.axhline(limit_mw, color=GREY, linestyle=":", label="the study's safe flow")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.xaxis.set_major_formatter("{x:.0f}")
        axes.set(xlabel="Year", ylabel="Peak flow (MW)")
        legend(figure)
        data = rows[[*rows.columns[: 1 + len(results.study.sweep)], "year", "peak_mw"]]
        yield Figure(f"sweep {name}", f"The peak flow in {name}, if nothing is done.", figure, data)
