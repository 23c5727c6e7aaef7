"""The figures of a sweep."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from storeplan.report import plots, style
from storeplan.report.blocks import Figure
from storeplan.report.wording import money_unit

MARKERS = "osD^vPX"
COLOURS = (*style.PALETTE, style.GREY, style.INK)
CHARACTERS_ACROSS = 80
"""Labels that need more room than this, over all panels, are turned upright."""


@dataclass(frozen=True, eq=False)
class Sweep:
    table: pd.DataFrame
    axes: list[str]
    stores: list[str]
    """The names of the few largest stores."""
    lines: list[str]
    costs: dict[str, str]
    """The columns of cost that are not zero, with their labels."""
    currency: str

    @property
    def units(self) -> list[str]:
        """The columns of the few largest generators that can grow."""
        keys = [key for key in self.table if key.endswith(" generator_mw")]
        return sorted(keys, key=lambda key: -self.table[key].max())[:3]

    @property
    def headings(self) -> dict[str, str]:
        costs = self.costs | {"objective": "Total"}
        names = {key: f"{label} ({self.currency}/year)" for key, label in costs.items()}
        for store in self.stores:
            names |= {f"{store} energy_mwh": f"{store} (MWh)", f"{store} power_mw": f"{store} (MW)"}
        names |= {key: f"{key.removesuffix(' generator_mw')} (MW)" for key in self.units}
        return names | {f"{line} capacity_mw": f"{line} (MW)" for line in self.lines}

    def scaled(self, key: str) -> tuple[pd.Series, str]:
        """A column ready for an axis, and the axis's label."""
        if key not in (*self.costs, "objective"):
            return self.table[key], style.shorten(self.headings[key], 34)
        unit, name = money_unit(self.table["objective"].abs().max(), self.currency)
        label = style.shorten(self.costs.get(key, "Total"), 26)
        return self.table[key] / unit, f"{label}\n({name} per year)"


def figures(sweep: Sweep) -> Iterator[Figure]:
    sizes = [f"{store} {key}" for key in ("energy_mwh", "power_mw") for store in sweep.stores]
    lines = [f"{line} capacity_mw" for line in sweep.lines[:2]]
    totals = ["objective", *(["fuel_cost"] if "fuel_cost" in sweep.costs else [])]
    yield by_instance(sweep)
    pairs = [(x, y) for y in totals for x in sizes] + [(x, "objective") for x in totals[1:]]
    if pairs:
        yield _scatter(
            sweep, "sweep_costs", "Total and fuel cost against the sizes and each other.", pairs
        )
    yield _effects(sweep)
    if lines and (sizes or lines[1:]):
        pairs = [(size, lines[0]) for size in sizes] + [(lines[0], line) for line in lines[1:]]
        caption = "Line capacity against the sizes of storage and the next line."
        yield _scatter(sweep, "sweep_lines", caption, pairs)
    if len(sweep.axes) > 1 and sweep.table[sweep.axes[0]].nunique() <= len(MARKERS):
        investments = [
            key for key in sweep.costs if key.endswith("investment_cost") or key == "lines_cost"
        ]
        yield _paired(sweep, [*totals, *sizes, *investments, *lines])


def _groups(sweep: Sweep) -> Iterator[tuple[pd.Index, dict]]:
    """The instances by their value on the first axis."""
    axis = sweep.axes[0]
    few = sweep.table[axis].nunique() <= len(MARKERS)
    groups = sweep.table.groupby(axis, sort=False) if few else [("all", sweep.table)]
    for i, (value, rows) in enumerate(groups):
        look = {
            "color": COLOURS[i],
            "marker": MARKERS[i],
            "markersize": 2.5,
            "markeredgewidth": 0,
            "linestyle": "",
            "label": f"{axis}: {value}",
        }
        yield rows.index, look


def by_instance(sweep: Sweep) -> Figure:
    table = sweep.table
    figure, (axes,) = style.new_figure(height=3.0)
    unit, name = money_unit(table[["objective", *sweep.costs]].abs().max().max(), sweep.currency)
    amounts = np.vstack([table[list(sweep.costs)].fillna(0), np.zeros(len(sweep.costs))]).T / unit
    places, labels = np.arange(len(table) + 1) + 0.5, list(sweep.costs.values())
    # Income stacks downward from zero.
    for side in (amounts.clip(max=0), amounts.clip(min=0)) if sweep.costs else ():
        axes.stackplot(places, side, step="post", colors=COLOURS, linewidth=0, labels=labels)
    axes.set(
        xlabel=f"Instance, ordered by {style.shorten(', then '.join(sweep.axes), 110)}",
        ylabel=f"Cost ({name} per year)",
        xlim=(0.5, len(table) + 0.5),
    )
    style.legend(figure)
    return Figure(
        "sweep_instances",
        "Each instance's cost by kind.",
        figure,
        table[["instance", *sweep.axes, *sweep.costs]],
    )


def _scatter(sweep: Sweep, name: str, caption: str, pairs: Sequence[tuple[str, str]]) -> Figure:
    figure, panels = style.panel_grid(len(pairs), 3, 1.85, narrow=2)
    for axes, keys in zip(panels, pairs, strict=True):
        (x, x_label), (y, y_label) = map(sweep.scaled, keys)
        for rows, look in _groups(sweep):
            axes.plot(x[rows], y[rows], alpha=0.8, **look)
        axes.set(xlabel=x_label, ylabel=y_label)
    style.legend(figure)
    columns = dict.fromkeys(["instance", sweep.axes[0], *(key for pair in pairs for key in pair)])
    return Figure(name, caption, figure, sweep.table[list(columns)])


def _effects(sweep: Sweep) -> Figure:
    table, energies = sweep.table, [f"{store} energy_mwh" for store in sweep.stores]
    if style.is_narrow():  # an axis to a row
        rows = len(sweep.axes)
        figure, panels = style.new_figure(rows, 2, 2.0 * rows, 2, sharey="col")
        tops, bottoms = panels[::2], panels[1::2]
    else:
        figure, panels = style.new_figure(2, len(sweep.axes), 4.6, sharey="row")
        tops, bottoms = panels[: len(sweep.axes)], panels[len(sweep.axes) :]
    unit, name = money_unit(
        max((table[key].std() for key in sweep.costs if len(table) > 1), default=1), sweep.currency
    )
    colours, data = style.technology_colours(sweep.stores), []
    for axis, top, bottom in zip(sweep.axes, tops, bottoms, strict=True):
        means = table.groupby(axis, sort=False)[[*sweep.costs, "objective", *energies]].mean()
        at = np.arange(len(means))
        for (key, label), colour in zip(
            (sweep.costs | {"objective": "Total"}).items(),
            [*np.resize(COLOURS[:-1], len(sweep.costs)), style.INK],
            strict=True,
        ):
            change = (means[key] - table[key].mean()) / unit
            top.plot(at, change, "o-", color=colour, markersize=2.5, linewidth=0.9, label=label)
        built = means[energies].rename(columns=sweep.headings)
        plots.grouped_bars(bottom, built, [colours[store] for store in sweep.stores])
        top.set_title(style.shorten(axis.replace("_", " "), 20))
        labels = [style.shorten(value, 14) for value in means.index]
        width = max(len(sweep.axes), 4 * style.is_narrow()) * len(labels) * max(map(len, labels))
        for axes in (top, bottom):
            axes.set_xticks(at, labels, rotation=90 * (width > CHARACTERS_ACROSS))
            axes.set_xlim(-0.5, len(at) - 0.5)
        top.tick_params(labelbottom=style.is_narrow())
        data.append(means.rename_axis("value").reset_index().assign(axis=axis))
    for top, bottom in list(zip(tops, bottoms, strict=True))[: None if style.is_narrow() else 1]:
        top.set_ylabel(f"Cost less its mean\n({name} per year)")
        bottom.set_ylabel("Mean energy built (MWh)")
    style.legend(figure)
    return Figure(
        "sweep_effects",
        "The effect of each axis, averaged over the others.",
        figure,
        pd.concat(data),
    )


def _paired(sweep: Sweep, keys: Sequence[str]) -> Figure:
    figure, panels = style.panel_grid(len(keys), 3, 1.7, narrow=2)
    for axes, key in zip(panels, keys, strict=True):
        values, label = sweep.scaled(key)
        for rows, look in _groups(sweep):
            axes.plot(np.arange(len(rows)) + 1, values[rows], **look)
        axes.set(ylabel=label, xlabel="Combination of the other axes")
    style.legend(figure)
    caption = f"The values of {sweep.axes[0]} side by side, for each combination of the other axes."
    return Figure("sweep_paired", caption, figure, sweep.table[["instance", *sweep.axes, *keys]])
