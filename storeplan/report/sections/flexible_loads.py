"""When the flexible loads draw."""

import pandas as pd

from storeplan.report import style
from storeplan.report.blocks import Block, Figure, ReportSection, Table, Text
from storeplan.report.wording import energy, percent
from storeplan.results import Results


def flexible_loads_section(results: Results) -> ReportSection | None:
    if (by_time := results.table("flexible_loads")) is None:
        return None
    loads = by_time.groupby("name", as_index=False)[["drawn_mwh", "moved_mwh"]].sum()
    if not (drawn := loads["drawn_mwh"].sum()):
        return ReportSection("Flexible loads", [Text("No window lies in the period.")])
    text = (
        f"Flexible loads draw {energy(drawn)} over the period. Against an even pace through each "
        f"window, {percent(loads['moved_mwh'].sum() / drawn)} of that is moved to other hours. "
        "The plans that this one is compared with move them too, so that is no part of its saving."
    )
    blocks: list[Block] = [Text(text), _figure(by_time, results.study.step_hours)]
    if len(loads) > 1:
        headings = {"name": "Load"}
        blocks.append(Table("flexible-loads", "Each load over the period.", loads, headings))
    return ReportSection("Flexible loads", blocks)


def _figure(by_time: pd.DataFrame, step_hours: float) -> Figure:
    power = {f"{key}_mw": by_time[f"{key}_mwh"] / by_time["hours"] for key in ("drawn", "even")}
    day = pd.DataFrame(power).groupby(by_time["time_of_day"]).sum()
    starts = pd.to_timedelta(day.index + ":00") / pd.Timedelta(hours=1)
    edges = [*starts, starts[-1] + step_hours]
    figure, (axes,) = style.new_figure(height=2.4)
    axes.stairs(day["drawn_mw"], edges, fill=True, color=style.BLUE, label="As operated")
    axes.stairs(day["even_mw"], edges, color=style.INK, linewidth=1.2, label="At an even pace")
    axes.set(xlabel="Local time of day (hours)", ylabel="Mean power (MW)")
    axes.set(xlim=(0, 24), xticks=range(0, 25, 3))
    style.legend(figure)
    caption = "The mean day of all flexible loads together."
    return Figure("flexible-loads", caption, figure, day.reset_index())
