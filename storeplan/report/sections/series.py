"""How each file was understood, and what cleaning changed."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from storeplan.files.hints import counted
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Bullets, Figure, Heading, ReportSection, Table, Text
from storeplan.report.wording import number
from storeplan.series.record import Record, price_units

MOST_LISTED = 8
MOST_DRAWN = 4
CLOSE_UPS = 3
_HEADINGS = {
    "unit": "Unit of the price",
    "changed": "Values filled or mended",
    "note": "How it was understood",
    "first": "First (UTC)",
    "last": "Last (UTC)",
    "longest": "Values in the longest",
}


def series_section(record: Record) -> ReportSection | None:
    """The account of the input series. Any kind of study can use it."""
    frame, changes = record.frame, record.changes
    if frame.empty:
        return None
    overview = frame.agg(["mean", "min", "max"]).T.set_axis(["mean", "minimum", "maximum"], axis=1)
    overview["changed"] = changes["series"].value_counts().reindex(frame.columns, fill_value=0)
    if units := price_units(frame):
        overview.insert(0, "unit", [units.get(name, "") for name in frame.columns])
    caption = (
        f"The series as used: {counted(len(frame), 'step')}, the first at "
        f"{frame.index[0]:%Y-%m-%d %H:%M} and the last at {frame.index[-1]:%Y-%m-%d %H:%M} UTC."
    )
    blocks: list[Block] = [
        Table("series", caption, overview.rename_axis("series").reset_index(), _HEADINGS),
        *_understanding(record),
        Heading("What cleaning changed"),
    ]
    if changes.empty:
        return ReportSection("Input series", [*blocks, Text("No value was filled or mended.")])

    stretches = _stretches(changes, frame.index[1] - frame.index[0] if len(frame) > 1 else None)
    reasons = stretches.groupby(["series", "reason"], as_index=False).agg(
        changed=("changed", "sum"), stretches=("changed", "size"), longest=("changed", "max")
    )
    caption = "What was changed and why. Values are counted at each file's own step."
    blocks.append(Table("cleaning", caption, reasons, _HEADINGS))
    most = overview["changed"][overview["changed"] > 0].nlargest(MOST_DRAWN).index
    for name in most:
        own = stretches[stretches["series"] == name]
        label = f"Price ({units[name]})" if name in units else "Value as used"
        blocks.append(_figure(name, label, frame[name], changes[changes["series"] == name], own))
    if (others := changes["series"].nunique() - len(most)) > 0:
        blocks.append(Text(f"Not drawn: {counted(others, 'series', 'series')} with fewer changes."))
    caption = "Every stretch that was changed."
    blocks.append(Table("cleaning-stretches", caption, stretches, _HEADINGS, folded=True))
    return ReportSection("Input series", blocks)


def _understanding(record: Record) -> list[Block]:
    notes = {name: sentences for name, sentences in record.notes.items() if sentences}
    if len(notes) > MOST_LISTED:
        rows = [(name, " ".join(sentences)) for name, sentences in notes.items()]
        table = pd.DataFrame(rows, columns=["series", "note"])
        return [Table("series-notes", "How each series was understood.", table, _HEADINGS)]
    blocks: list[Block] = []
    for name, sentences in notes.items():
        blocks += [Heading(f"How “{name}” was understood"), Bullets(sentences)]
    return blocks


def _stretches(changes: pd.DataFrame, study_step: pd.Timedelta | None) -> pd.DataFrame:
    """Runs of changes to one series, for one reason, at consecutive times."""
    rows = changes.sort_values(["series", "time"], kind="stable", ignore_index=True)
    apart = rows.groupby("series")["time"].diff()
    # The file's step is not recorded: it is the least spacing, unless all changes lie far apart.
    step = apart.where(apart > pd.Timedelta(0)).groupby(rows["series"]).transform("min")
    step = step.clip(upper=max(study_step or pd.Timedelta(0), pd.Timedelta(hours=1)))
    starts = ~(apart <= step) | (rows["reason"] != rows["reason"].shift())
    return (
        rows.groupby(starts.cumsum())
        .agg(
            series=("series", "first"),
            reason=("reason", "first"),
            first=("time", "first"),
            last=("time", "last"),
            changed=("time", "size"),
        )
        .reset_index(drop=True)
    )


def _figure(
    name: str, label: str, used: pd.Series, changes: pd.DataFrame, stretches: pd.DataFrame
) -> Figure:
    inside = stretches[stretches["last"].ge(used.index[0]) & stretches["first"].le(used.index[-1])]
    # The longest of each reason first, so that a spike is seen beside the gaps.
    longest = inside.sort_values("changed", ascending=False, kind="stable")
    rank = longest.groupby("reason").cumcount().sort_values(kind="stable")
    close_ups = longest.loc[rank.index[: 2 if style.is_narrow() else CLOSE_UPS]].sort_values(
        "first"
    )

    figure, (whole,) = style.new_figure(height=3.7 if len(close_ups) else 2.2)
    _draw(whole, used, changes, crowded=len(used) > 1000)
    whole.set(title=style.shorten(name, 60), xlabel="Time (UTC)", ylabel=label)
    if len(close_ups):
        grid = figure.add_gridspec(2, len(close_ups))
        whole.set_subplotspec(grid[0, :])
    for column, stretch in enumerate(close_ups.itertuples()):
        axes = figure.add_subplot(grid[1, column])
        axes.yaxis.set_major_formatter(style.plain_ticks())
        margin = max(stretch.last - stretch.first, 12 * (used.index[:2][-1] - used.index[0]))
        start, end = stretch.first - margin, stretch.last + margin
        _draw(axes, used[start:end], changes[changes["time"].between(start, end)], crowded=False)
        title = f"{style.shorten(stretch.reason, 26)} ({number(stretch.changed)})"
        axes.set_title(title, size=style.points(7.5), weight="normal")
        axes.set_ylabel("" if column else label)
    entries = {
        "As used": Line2D([], [], color=style.BLUE),
        "Filled or mended": Line2D([], [], color=style.ORANGE, marker="o", linestyle=""),
    }
    if changes["before"].notna().any():
        entries["Reading set aside (▲▼ off the scale)"] = Line2D(
            [], [], color=style.INK, marker="x", linestyle=""
        )
    figure.align_ylabels()
    style.legend(figure, entries)
    caption = f"What was filled or mended in “{name}”, in the series' own unit after scaling."
    if len(close_ups):
        caption += " Below, the longest stretches from close up, with their number of values."
    data = used.rename("used").rename_axis("time").reset_index()
    data = data.merge(changes.drop(columns="series"), "outer", on="time")
    return Figure(f"filled-{name}", caption, figure, data)


def _draw(axes: Axes, used: pd.Series, changes: pd.DataFrame, crowded: bool) -> None:
    line: dict[str, Any] = {"color": style.BLUE, "linewidth": 0.25 if crowded else 0.9}
    axes.plot(used.index, used, drawstyle="default" if crowded else "steps-post", **line)
    dots: dict[str, Any] = {"markersize": 2 if crowded else 3, "rasterized": len(changes) > 2000}
    axes.plot(changes["time"], changes["after"], "o", color=style.ORANGE, mew=0, **dots)
    # A spike can be a thousand times the series, so readings far outside are drawn at the edge.
    low, high = min(used.min(), changes["after"].min()), max(used.max(), changes["after"].max())
    reach = (high - low) or 1.0
    before = changes["before"].to_numpy(float)
    near = np.clip(before, low - reach / 2, high + reach / 2)
    axes.plot(changes["time"], np.where(near == before, before, np.nan), "x", c=style.INK, **dots)
    for marker, far in (("^", before > near), ("v", before < near)):
        axes.plot(changes["time"][far], near[far], marker, color=style.INK, **dots)
    plots.time_axis(axes, "", most=5 + 8 * crowded)
    axes.margins(x=0.01)
