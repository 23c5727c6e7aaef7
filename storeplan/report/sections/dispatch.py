"""The operation step by step: a chart that can be zoomed, and one week for print."""

import html
import math
from typing import Any

import numpy as np
import pandas as pd

from storeplan.report import plots, style
from storeplan.report.blocks import Block, Chart, Figure, Heading, ReportSection, Text
from storeplan.report.heat_map import heat_map
from storeplan.report.stack import EnergyStack, read_stacks
from storeplan.report.store_prices import StorePrices, store_prices
from storeplan.report.wording import heading, number
from storeplan.results import Results
from storeplan.study.calendar import wall_clock

MOST_POINTS = 18_000  # in a trace; beyond that a browser zooms slowly
LEVELS_APART = 20  # on one scale in MWh, a store this many times smaller is a flat line
WEEK = pd.Timedelta(days=7)
TYPICAL = "The steps are typical ones, each drawn once whatever its weight. Their dates are labels."


def dispatch_section(results: Results) -> ReportSection | None:
    """One scenario's operation, summed over the grid for each carrier."""
    stacks = read_stacks(results, expected=False)
    blocks = [block for stack in stacks for block in _of_a_carrier(results, stack) if block]
    typical = [Text(TYPICAL)] if results.study.system.step_weights else []
    return ReportSection("Dispatch", [*typical, *blocks]) if blocks else None


def _of_a_carrier(results: Results, stack: EnergyStack) -> list[Block | None]:
    steps = stack.demand_mw.index
    times = pd.date_range(steps[0], steps[-1], freq=stack.step)  # with the holes, if there are any
    offset = _standard_offset(times[0].year, results.study.timezone)
    week, why = _week(stack, times, offset)
    prices = store_prices(results, stack.carrier)
    return [
        Heading(heading(stack.carrier)) if stack.carrier else None,
        _chart(stack, prices, times, week, offset),
        _week_figure(stack, prices, week, offset, why),
        None if results.study.system.step_weights else heat_map(stack, offset, _clock(offset)),
    ]


def _standard_offset(year: int, zone: str) -> pd.Timedelta:
    """The local clock without summer time, which would skip and double an hour."""
    seasons = pd.DatetimeIndex([f"{year}-01-15", f"{year}-07-15"])
    return (wall_clock(seasons, zone) - seasons).min()


def _clock(offset: pd.Timedelta) -> str:
    minutes = round(offset.total_seconds() / 60)
    shift = f"{'+' if minutes > 0 else '−'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
    return f"Time (UTC{shift if minutes else ''})"


def _week(
    stack: EnergyStack, times: pd.DatetimeIndex, offset: pd.Timedelta
) -> tuple[pd.DatetimeIndex, str]:
    """Seven whole days from a midnight, and why these."""
    length = max(1, WEEK // stack.step)
    if len(times) <= length:
        return times, "The whole period"
    discharge = [layer.mw for layer in stack.layers if layer.kind == "discharge"]
    score = pd.concat(discharge or [stack.demand_mw], axis=1).sum(axis=1).reindex(times)
    ahead = score.rolling(length).sum().shift(1 - length)
    ahead = ahead[(times + offset) - (times + offset).normalize() < stack.step].dropna()
    if ahead.empty or not ahead.any():
        return times[:length], "The first week"
    first = times.get_loc(ahead.idxmax())
    why = "in which storage delivers most" if discharge else "of highest demand"
    return times[first : first + length], f"The week {why}"


def _chart(
    stack: EnergyStack,
    prices: StorePrices | None,
    times: pd.DatetimeIndex,
    week: pd.DatetimeIndex,
    offset: pd.Timedelta,
) -> Chart:
    merged, step = math.ceil(len(times) / MOST_POINTS), stack.step
    width, start = merged * step, times[0] + offset

    def trace(name: str, values: pd.Series, colour: str, unit: str, **more: Any) -> dict[str, Any]:
        blocks = values.reindex(times).groupby(np.arange(len(times)) // merged)
        held = unit != "MWh"
        shown = blocks.mean() if held else blocks.last()
        places = 4 - math.floor(math.log10(max(shown.abs().max(), 1e-3)))
        points = [None if math.isnan(value) else value for value in shown.round(places) + 0.0]
        stacked = "stackgroup" in more
        # A power or a price holds from the start of its step. A level is reached at the end.
        return {
            "name": html.escape(style.shorten(name, 44), quote=False),
            "x0": str(start if held else start + width),
            "dx": width.total_seconds() * 1000,
            "y": [*points, points[-1]] if held else points,
            "mode": "lines",
            "line": {
                "color": colour,
                "width": 0 if stacked else 1.3,
                "shape": "hv" if held else "linear",
            },
            "fillcolor": colour,
            "hovertemplate": f"%{{y:,.4~r}} {unit}",
            **more,
        }

    data = [
        trace(layer.label, layer.mw, layer.colour, "MW", stackgroup=f"below {layer.below}")
        for layer in stack.layers
    ]
    data += [trace("Demand", stack.demand_mw, style.INK, "MW")] if stack.demand_mw.any() else []
    for name, level in stack.levels_mwh.items():
        data.append(trace(f"{name}, level", level, stack.colours[str(name)], "MWh", yaxis="y2"))
    for line in prices.lines if prices else ():
        data.append(trace(line.label, line.values, line.colour, "per MWh", yaxis="y3"))
    first = max(times[0], week[0] - WEEK)
    view = [str(first + offset), str(min(times[-1] + step, first + 3 * WEEK) + offset)]
    layout = _layout(_clock(offset), view, len(times) * step, not stack.levels_mwh.empty)
    if prices and "yaxis2" in layout:
        _add_price_axis(layout, prices)
    caption = "Operation, summed over the grid. Drag to zoom, move along with the strip below, "
    caption += "and click the legend to hide a band. "
    if merged > 1:
        caption += f"Each point is the mean of {number(width.total_seconds() / 60)} minutes. "
    if len(times) > len(stack.demand_mw):
        caption += "Blank stretches were not dispatched. "
    return Chart((caption + stack.whose).strip(), {"data": data, "layout": layout})


def _layout(clock: str, view: list[str], span: pd.Timedelta, levels: bool) -> dict[str, Any]:
    buttons: list[dict[str, Any]] = [
        {"label": label, "count": days, "step": "day", "stepmode": "backward"}
        for label, days in (("Day", 1), ("Week", 7), ("Month", 30))
        if pd.Timedelta(days=days) < span
    ]
    vertical = {"gridcolor": "#E6E9EC", "zerolinecolor": style.GREY, "tickformat": ",~r"}
    layout: dict[str, Any] = {
        "height": 680 if levels else 540,
        "margin": {"l": 64, "r": 8, "t": 36, "b": 8},
        "font": style.CHART_FONT,
        "hovermode": "x unified",
        "hoversubplots": "axis",
        "hoverlabel": {"namelength": -1},
        "legend": {"orientation": "h", "yref": "container", "y": 0, "traceorder": "normal"},
        "xaxis": {
            "type": "date",
            "title": {"text": clock},
            "anchor": "y2" if levels else "y",
            "range": view,
            "showgrid": False,
            "ticks": "outside",
            "hoverformat": "%a %e %b %Y, %H:%M",
            "rangeslider": {"thickness": 0.08},
            "rangeselector": {"buttons": [*buttons, {"label": "All", "step": "all"}]},
        },
        "yaxis": {"title": {"text": "Power (MW)"}, "domain": [0.3 if levels else 0, 1], **vertical},
    }
    if levels:
        # The strip would draw the levels over the powers, so its own range leaves them out.
        layout["xaxis"]["rangeslider"]["yaxis2"] = {"rangemode": "fixed", "range": [-2, -1]}
        title = {"text": "Stored (MWh)"}
        layout["yaxis2"] = {"title": title, "domain": [0, 0.25], "rangemode": "tozero", **vertical}
    return layout


def _add_price_axis(layout: dict[str, Any], prices: StorePrices) -> None:
    unit = html.escape(prices.unit, quote=False)
    layout["height"] += 150
    layout["yaxis"]["domain"], layout["yaxis2"]["domain"] = [0.46, 1], [0.23, 0.42]
    layout["yaxis3"] = layout["yaxis2"] | {"title": {"text": unit}, "domain": [0, 0.19]}
    layout["yaxis3"]["rangemode"] = "normal"
    if usual := prices.usual_range():
        layout["yaxis3"]["range"] = list(usual)
    layout["xaxis"]["anchor"] = "y3"
    layout["xaxis"]["rangeslider"]["yaxis3"] = {"rangemode": "fixed", "range": [-2e12, -1e12]}


def _week_figure(
    stack: EnergyStack,
    prices: StorePrices | None,
    week: pd.DatetimeIndex,
    offset: pd.Timedelta,
    why: str,
) -> Figure:
    levels, step = stack.levels_mwh.reindex(week), stack.step
    if levels.empty:
        figure, panels = style.new_figure(height=3.2)
    else:
        ratios = (3, 1, 1.2) if prices else (3, 1)
        figure, panels = style.new_figure(
            len(ratios), height=0.3 + sum(ratios), sharex=True, height_ratios=ratios
        )
    edges = pd.date_range(week[0] + offset, periods=len(week) + 1, freq=step).to_numpy()
    data = pd.DataFrame({"time": week, "demand_mw": stack.demand_mw.reindex(week)})

    def held(values: pd.Series) -> np.ndarray:
        return np.append(values, values.iloc[-1])

    tops = {False: np.zeros(len(edges)), True: np.zeros(len(edges))}
    for layer in stack.layers:
        mw = data[f"{layer.label} (MW)"] = layer.mw.reindex(week)
        if mw.abs().max() > 0:
            base = tops[layer.below]
            top = tops[layer.below] = base + held(mw)
            panels[0].fill_between(
                edges, base, top, step="post", color=layer.colour, lw=0, label=layer.label
            )
    if stack.demand_mw.any():
        demand = held(data["demand_mw"])
        panels[0].step(edges, demand, where="post", color=style.INK, lw=0.9, label="Demand")
    panels[0].axhline(0, color=style.GREY, linewidth=0.6)
    panels[0].set_ylabel("Power (MW)")
    highest = stack.levels_mwh.max()
    in_shares = highest.max() > LEVELS_APART * highest.min()
    for name, level in levels.items():
        unit = highest[name] / 100 if in_shares else 1.0
        data[f"{name}, level (MWh)"] = level
        before = stack.levels_mwh[name].get(week[0] - step, np.nan)
        stored = np.append(before, level) / unit
        panels[1].plot(edges, stored, color=stack.colours[str(name)], label=f"{name}, level")
    if not levels.empty:
        panels[1].set_ylim(bottom=0)
        panels[1].set_ylabel("Stored\n(% of most)" if in_shares else "Stored (MWh)")
    explained = ""
    if prices and not levels.empty:
        for line in prices.lines:
            values = data[f"{line.label} ({prices.unit})"] = line.values.reindex(week)
            look: dict[str, Any] = {"color": line.colour, "linewidth": 1, "label": line.label}
            panels[2].step(edges, held(values), line.dashes, where="post", **look)
        panels[2].set_ylabel(prices.unit)
        explained = f"{prices.explanation} "
        if usual := prices.usual_range(week):
            panels[2].set_ylim(*usual)
            explained += "The most extreme prices are off the scale. "
    plots.time_axis(panels[-1], _clock(offset), most=10)
    panels[-1].set_xlim(edges[0], edges[-1])
    figure.align_ylabels()
    style.legend(figure)
    day = week[0] + offset
    why += f", for {stack.carrier}" * bool(stack.carrier)
    caption = f"{why}, from {day.day} {day:%B %Y}. {explained}{stack.whose}".strip()
    return Figure(f"dispatch-week{stack.suffix}", caption, figure, data)
