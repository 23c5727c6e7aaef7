"""What the stores do at each hour of each day."""

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import date2num

from storeplan.report import plots, style
from storeplan.report.blocks import Figure
from storeplan.report.stack import EnergyStack

DAY = pd.Timedelta(days=1)
FINEST = pd.Timedelta(minutes=15)
"""Finer rows would be thinner than a line of print."""
FEWEST_DAYS, FEWEST_ROWS, MOST_PANELS = 2, 4, 3
COLOURS = LinearSegmentedColormap.from_list(
    "net", ["#08204F", "#2F6DB0", "#A9AEB5", "#F2C94C", "#FFF8C4"]
)
"""It grows lighter all the way from charge to discharge, so it can be read in grey."""


def heat_map(stack: EnergyStack, offset: pd.Timedelta, clock: str) -> Figure | None:
    """A panel for each technology. `offset` turns UTC into the `clock` that is shown."""
    net: dict[str, pd.Series] = {}
    for layer in stack.layers:
        if layer.kind in ("charge", "discharge"):
            name = layer.label.removesuffix(f", {layer.kind}")
            net[name] = net.get(name, 0.0) + layer.mw
    row = max(stack.step, FINEST)
    times = pd.DatetimeIndex(stack.demand_mw.index) + offset
    days = pd.date_range(times[0].normalize(), times[-1].normalize())
    if not net or len(days) < FEWEST_DAYS or DAY // row < FEWEST_ROWS:
        return None
    names = sorted(net, key=lambda name: -net[name].abs().sum())[:MOST_PANELS]
    rows = DAY // row
    place = [times.normalize(), (times - times.normalize()) * rows // DAY]
    data = pd.DataFrame({name: net[name].to_numpy() for name in names}).groupby(place).mean()

    figure, panels = style.new_figure(len(names), 1, 0.5 + 1.65 * len(names), sharex=True)
    extent = (date2num(days[0]), date2num(days[-1] + DAY), 0, 24)
    for axes, name in zip(panels, names, strict=True):
        grid = data[name].unstack(0).reindex(index=range(rows), columns=days).to_numpy()
        most = np.nanmax(np.abs(grid))
        image = axes.imshow(grid, COLOURS, vmin=-most, vmax=most, extent=extent, origin="lower")
        image.set_interpolation("nearest")
        axes.set(title=style.shorten(name, 60), ylabel="Hour of the day", aspect="auto")
        axes.set_yticks(range(0, 25, 6))
        axes.grid(False)
        bar = figure.colorbar(image, ax=axes, pad=0.015, aspect=12, format=style.plain_ticks())
        bar.set_label("Net discharge (MW)")
    plots.time_axis(panels[-1], clock)
    table = data.add_suffix(" (MW)").rename_axis(["day", "hour"]).reset_index()
    caption = f"Storage by hour and day. Light is discharge and dark is charge. {stack.whose}"
    table["hour"] = table["hour"] * 24 / rows
    return Figure(f"heat-map{stack.suffix}", caption.strip(), figure, table)
