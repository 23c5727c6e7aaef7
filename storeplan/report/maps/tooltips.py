"""What the map says of a bus or a line under the pointer."""

import html
from collections import defaultdict

import pandas as pd

from storeplan.economics.own_plan import stores
from storeplan.report import style
from storeplan.report.built import NOISE, added_generators, added_renewables, assets_at_buses, size
from storeplan.report.maps.range_map import shown_ranges
from storeplan.report.wording import energy, number, percent
from storeplan.results import Results

MOST_LINES = 12


def plain(text: str, most: int = 44) -> str:
    """A user's text as plotly prints it, which would otherwise read tags in it."""
    return html.escape(style.shorten(text, most), quote=False)


def _joined(lines: list[str]) -> str:
    if len(lines) > MOST_LINES:
        lines = [*lines[: MOST_LINES - 1], f"and {len(lines) - MOST_LINES + 1} more"]
    return "<br>".join(lines)


def _ranges(results: Results) -> dict[tuple[str, str], str]:
    """By kind and name, the proven range among near-optimal plans, in MW or as a scale."""
    if (table := shown_ranges(results)) is None:
        return {}
    proven = table[table["status"] == "proven"]
    return {
        (row.kind, row.name): f"{number(round(row.least, 6))} to {number(round(row.most, 6))} "
        f"{'times its series' if row.size == 'scale' else 'MW'} near the optimum"
        for row in proven[proven["size"].isin(["power_mw", "capacity_mw", "scale"])].itertuples()
    }


def bus_tooltips(results: Results) -> pd.Series:
    """By bus."""
    said = {bus.name: [f"<b>{plain(bus.name)}</b>"] for bus in results.study.system.buses}
    if (buses := results.table("buses")) is not None:
        for bus in buses.itertuples():
            if pd.notna(bus.mean_price):
                unit = plain(results.study.currency)
                said[bus.name].append(f"Mean price {number(round(bus.mean_price, 2))} {unit}/MWh")
            if bus.unserved_mwh > 1e3 * NOISE:
                said[bus.name].append(f"{energy(bus.unserved_mwh)} unserved")
    storage = stores(results)
    for store in storage[storage["built"] | storage["existing"]].itertuples():
        what = f"{'Existing' if store.existing else 'New'} {plain(store.technology)}"
        said[store.bus].append(f"{what}: {size(store.power_mw, store.energy_mwh)}")
    for plant in (*added_generators(results).itertuples(), *added_renewables(results).itertuples()):
        said[plant.bus].append(f"New {plain(plant.technology)}: {number(plant.added_mw)} MW")
    ranges = _ranges(results)
    for kind, asset in assets_at_buses(results.study.system):
        if words := ranges.get((kind, asset.name)):
            said[str(asset.bus)].append(f"{plain(asset.name)}: {words}")
    for store in storage[~storage["existing"]].dropna(subset="break_even_share").itertuples():
        share = percent(store.break_even_share)
        said[store.bus].append(f"{plain(store.technology)} pays at {share} of its cost")
    return pd.Series({bus: _joined(lines) for bus, lines in said.items()})


def line_tooltips(results: Results) -> pd.DataFrame:
    """`bus0`, `bus1` and `text`, with one row for all the lines between two buses."""
    table = results.lines
    if (use := results.table("congestion")) is not None:
        table = table.merge(use.drop(columns=["bus0", "bus1"]), on="name")
    said, ranges = defaultdict[tuple[str, ...], list[str]](list), _ranges(results)
    for line in table.itertuples():
        words = [f"{number(line.capacity_mw)} MW" if line.capacity_mw > NOISE else "not built"]
        if line.added_mw > NOISE:
            words.append(f"{number(line.added_mw)} MW of it new")
        words += filter(None, [ranges.get(("lines", line.name))])
        if use is not None and pd.notna(line.mean_loading):
            words.append(f"mean loading {line.mean_loading:.0%}")
            if line.congested_share > 0:
                words.append(f"at its limit {percent(line.congested_share, 2)} of the time")
        said[tuple(sorted((line.bus0, line.bus1)))].append(
            f"{plain(line.name)}: {', '.join(words)}"
        )
    rows = [
        (*ends, _joined([f"<b>{' – '.join(map(plain, ends))}</b>", *lines]))
        for ends, lines in said.items()
    ]
    return pd.DataFrame(rows, columns=["bus0", "bus1", "text"])
