"""The sizes and gaps of the months or days that were solved apart."""

import re

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from storeplan.economics.own_plan import proof_of, stores
from storeplan.model.solution.plan import Proof
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, ReportSection, Table
from storeplan.report.built import NOISE, study_colours
from storeplan.report.claims import SOLVE_FORMATS, status_text
from storeplan.report.wording import number, percent
from storeplan.results import Results

MOST_BARS = 40
MOST_SITES = 20
_STATUS_LOOKS = {
    "optimal": (style.GREEN, "o"),
    "time_limit": (style.RED, "s"),
    "heuristic": (style.ORANGE, "^"),
}
_SIZES = {"power_mw": "Power (MW)", "energy_mwh": "Energy (MWh)"}


def parts_section(results: Results) -> ReportSection | None:
    """What each part would build alone, and how well it was solved."""
    parts = results.table("parts")
    if parts is None or parts.empty:
        return None
    noun = results.summary["invest"]["part_noun"] or "part"
    names, currency = list(parts["part"]), results.study.currency
    headings = {
        "part": noun.capitalize(),
        "objective": f"Cost ({currency})",
        "lower_bound": f"Lower bound ({currency})",
        "seconds": "Time (s)",
        "break_even_share": "Pays at this share of its cost",
    }
    blocks: list[Block] = []
    sizes = results.table("part_sizes")
    if sizes is not None:
        sizes = sizes[(sizes[list(_SIZES)].astype(float) > NOISE).any(axis=1)]
        built = sizes[sizes["kind"] == "storage"]
        storage = stores(results).set_index("name")
        built = built[~built["name"].isin(storage.index[storage["existing"]])]
        totals = built.groupby("part")[list(_SIZES)].sum().reindex(names, fill_value=0.0)
        parts = parts.join(totals, on="part")
        if len(built):
            built = built.assign(technology=built["name"].map(storage["technology"]))
            blocks.append(_sizes_figure(results, built, names, noun))
        if built["name"].nunique() > 1 and len(names) <= MOST_BARS:
            blocks.append(_sites_figure(built, names, noun))
    if parts["gap"].notna().any():
        blocks.append(_gaps_figure(parts, noun, getattr(results.study.invest, "target_gap", 0.0)))
    caption = f"Each {noun}'s own solve, and the new storage it builds."
    blocks.append(Table(f"{noun}s", caption, parts, headings, SOLVE_FORMATS))
    if sizes is not None and len(sizes):
        caption = f"Each {noun}'s stores, lines and growing units."
        shares = {"break_even_share": percent}
        blocks.append(Table(f"sizes-by-{noun}", caption, sizes, headings, shares, folded=True))
    return ReportSection(f"{noun.capitalize()} by {noun}", blocks)


def short_names(names: list[str]) -> list[str]:
    """Jan for 2020-01, if all are months of one year."""
    if all(re.fullmatch(rf"{re.escape(names[0][:4])}-(0[1-9]|1[0-2])", name) for name in names):
        return [f"{pd.Timestamp(name):%b}" for name in names]
    return [style.shorten(name, 12) for name in names]


def _name_ticks(axes: Axes, names: list[str], noun: str) -> None:
    plots.named_ticks(axes, short_names(names))
    axes.set_xlabel(noun.capitalize())


def _sizes_figure(results: Results, built: pd.DataFrame, names: list[str], noun: str) -> Figure:
    figure, panels = style.new_figure(2, height=3.7, sharex=True)
    colours, storage = study_colours(results.study), stores(results)
    combined = proof_of(results) is Proof.COMBINATION
    places = np.arange(len(names))
    for axes, (column, label) in zip(panels, _SIZES.items(), strict=True):
        table = built.pivot_table(column, "part", "technology", "sum").reindex(names).fillna(0)
        if len(names) <= MOST_BARS:
            plots.stacked_bars(axes, table, colours)
        else:
            shades = [colours[technology] for technology in table]
            axes.stackplot(places, table.T, step="mid", colors=shades, lw=0, labels=list(table))
        if combined:
            total = storage.loc[storage["built"], column].sum()
            axes.axhline(total, c=style.INK, gapcolor="white", ls="--", lw=1, label="Combined plan")
        axes.use_sticky_edges = False
        axes.set(ylabel=label, ylim=(0, None))
    _name_ticks(panels[-1], names, noun)
    figure.align_ylabels()
    style.legend(figure)
    caption = f"The new storage that each {noun} would build alone."
    return Figure(f"sizes-by-{noun}", caption, figure, built)


def _sites_figure(built: pd.DataFrame, names: list[str], noun: str) -> Figure:
    table = built.pivot_table("energy_mwh", "name", "part", "sum").reindex(columns=names)
    table = table.loc[table.sum(axis=1).sort_values(ascending=False, kind="stable").index]
    shown = table.head(MOST_SITES).to_numpy(float)
    figure, (axes,) = style.new_figure(height=0.9 + 0.22 * len(shown))
    across, down = np.arange(len(names) + 1) - 0.5, np.arange(len(shown) + 1) - 0.5
    mesh = axes.pcolormesh(across, down, shown, cmap="Blues", vmin=0, edgecolors="white", lw=0.8)
    figure.colorbar(mesh, label="Energy (MWh)", pad=0.015, format=style.plain_ticks())
    if len(names) <= 12:
        for row, column in np.argwhere(shown > NOISE):
            colour = "white" if shown[row, column] > 0.55 * np.nanmax(shown) else style.INK
            text = number(shown[row, column], 2)
            axes.text(
                column, row, text, ha="center", va="center", size=style.points(6.5), color=colour
            )
    axes.set_yticks(range(len(shown)), [style.shorten(name) for name in table.index[: len(shown)]])
    axes.invert_yaxis()
    axes.grid(False)
    _name_ticks(axes, names, noun)
    caption = f"Where each {noun} builds. A blank means not built."
    if len(table) > len(shown):
        caption += f" These are the {len(shown)} largest of {len(table)}."
    return Figure(f"sites-by-{noun}", caption, figure, table.reset_index())


def _gaps_figure(parts: pd.DataFrame, noun: str, requested: float) -> Figure:
    figure, (axes,) = style.new_figure(height=2.1)
    gaps, few = 100 * parts["gap"].clip(lower=0), len(parts) <= MOST_BARS
    if few:
        axes.vlines(parts.index, 0, gaps, color=style.LIGHT, linewidth=1.5)
    for status, (colour, marker) in _STATUS_LOOKS.items():
        if len(some := gaps[parts["status"] == status].dropna()):
            (dots,) = axes.plot(some.index, some, marker, label=status_text(status).capitalize())
            dots.set(color=colour, markersize=5 if few else 2, clip_on=False, zorder=3)
    axes.axhline(100 * requested, color=style.INK, ls="--", lw=0.8, label="Requested gap")
    axes.set(ylabel="Gap (%)", ylim=(0, 1.12 * max(gaps.max(), 100 * requested, 1e-3)))
    _name_ticks(axes, list(parts["part"]), noun)
    style.legend(figure)
    caption = f"Each {noun}'s own gap. It bounds that {noun} alone, not the combined plan."
    return Figure(f"gaps-by-{noun}", caption, figure, parts[["part", "status", "gap"]])
