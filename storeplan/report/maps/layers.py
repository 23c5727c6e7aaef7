"""What each layer of a map shows, apart from how it is drawn."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from storeplan.economics.own_plan import stores
from storeplan.report import style
from storeplan.report.built import (
    NOISE,
    added_generators,
    added_lines,
    added_renewables,
    few_technologies,
    study_colours,
)
from storeplan.results import Results

HEAVY_LOADING = 0.7
"""The usual stand-in for N-1 security is to load no line above this."""
CONGESTED = (
    (0.0, "At its limit up to 10% of the time", style.ORANGE, 2.0),
    (0.1, "At its limit 10 to 50% of the time", "#C04A00", 2.8),
    (0.5, "At its limit over 50% of the time", "#551000", 3.6),
)
"""The share of time above which a line gets this label, colour and width."""
OUTLIERS = 0.02
"""This share of buses at each end is left off a colour scale. One that sheds demand would
otherwise give all the others the same colour."""
MOST_TECHNOLOGIES = 3
"""At most this many technologies get a layer of break-even costs."""
SEQUENTIAL = ("#440154", "#3B528B", "#21918C", "#5EC962", "#FDE725")  # viridis


@dataclass(frozen=True, eq=False)
class LineGroup:
    label: str
    colour: str
    width: float
    lines: pd.DataFrame
    """With `bus0` and `bus1`."""


@dataclass(frozen=True, eq=False)
class MarkerGroup:
    label: str
    colour: str
    shape: Literal["circle", "circle-open", "square", "triangle-up"]
    areas: pd.Series
    """By bus, as a share of the largest marker's area."""


@dataclass(frozen=True, eq=False)
class Shading:
    """A figure for each bus, shown as a colour."""

    label: str
    values: pd.Series
    colours: tuple[str, ...]
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class MapLayer:
    title: str
    lines: tuple[LineGroup, ...] = ()
    markers: tuple[MarkerGroup, ...] = ()
    shading: Shading | None = None


def built_layer(results: Results) -> MapLayer | None:
    lines = added_lines(results)
    groups = (
        LineGroup("Reinforced line", style.ORANGE, 2.6, lines[~lines["new"]]),
        LineGroup("New line", style.GREEN, 2.6, lines[lines["new"]]),
    )
    drawn, markers = tuple(each for each in groups if len(each.lines)), tuple(_built(results))
    return MapLayer("What is built", drawn, markers) if drawn or markers else None


def mapped_stores(results: Results) -> pd.DataFrame:
    storage = stores(results)
    storage = storage[storage["built"] | storage["existing"]]
    return few_technologies(storage, "energy_mwh", "other storage")


def map_colours(results: Results) -> dict[str, str]:
    return study_colours(results.study, ["other storage", "other units", "other farms"])


def _built(results: Results) -> Iterator[MarkerGroup]:
    storage = mapped_stores(results)
    units = few_technologies(added_generators(results), "added_mw", "other units")
    farms = few_technologies(added_renewables(results), "added_mw", "other farms")
    colours = map_colours(results)
    kinds: dict[Literal["square", "triangle-up"], pd.Series] = {
        "square": units.groupby(["technology", "bus"])["added_mw"].sum(),
        "triangle-up": farms.groupby(["technology", "bus"])["added_mw"].sum(),
    }
    for shape, sums in kinds.items():
        largest = max(each.max() for each in kinds.values() if len(each)) if len(sums) else 1.0
        for name in sums.index.unique("technology"):
            yield MarkerGroup(f"New {name}", colours[name], shape, sums[name] / largest)
    sums = storage.groupby(["existing", "technology", "bus"])["energy_mwh"].sum().clip(lower=NOISE)
    for (existing, name), own in sums.groupby(["existing", "technology"]):
        yield MarkerGroup(
            f"{'Existing' if existing else 'New'} {name}",
            colours[name],
            "circle-open" if existing else "circle",
            own.droplevel([0, 1]) / sums.max(),
        )


def congestion_layer(results: Results) -> MapLayer | None:
    if (table := results.table("congestion")) is None:
        return None
    share = table["congested_share"]
    heavy = table[(share <= 0) & (table["peak_loading"] > HEAVY_LOADING)]
    groups = [LineGroup(f"Loaded over {HEAVY_LOADING:.0%} at times", "#A5D6F5", 1.3, heavy)]
    band = np.searchsorted([least for least, *_ in CONGESTED], share) - 1
    for n, (_, label, colour, width) in enumerate(CONGESTED):
        groups.append(LineGroup(label, colour, width, table[band == n]))
    drawn = tuple(group for group in groups if len(group.lines))
    return MapLayer("Congestion", drawn) if drawn else None


def price_layer(results: Results) -> MapLayer | None:
    """The mean prices of the main carrier's buses. None if they are all the same."""
    if (table := results.table("buses")) is None:
        return None
    system = results.study.system
    prices = table.set_index("name")["mean_price"].reindex(system.buses_of(system.main_carrier))
    prices = prices.dropna()
    if prices.empty or np.ptp(prices) < 0.005:
        return None
    low, high = _span(prices)
    label = f"Mean price ({results.study.currency}/MWh)"
    return MapLayer("Mean price", shading=Shading(label, prices, SEQUENTIAL, low, high))


def break_even_layers(results: Results) -> list[MapLayer]:
    """A layer for each technology that is offered at several buses, the most promising first."""
    storage = stores(results)
    candidates = storage[~storage["existing"]].dropna(subset="break_even_share")
    shares = 100 * candidates.groupby(["technology", "bus"])["break_even_share"].max()
    by_kind = shares.groupby("technology").agg(["max", "size"])
    offered = by_kind[by_kind["size"] > 1].nlargest(MOST_TECHNOLOGIES, "max").index
    layers = []
    for name in offered:
        low, high = _span(shares[name])
        title = "Break-even cost" + f", {name}" * (len(offered) > 1)
        shading = Shading("Break-even (% of its cost)", shares[name], SEQUENTIAL, low, high)
        layers.append(MapLayer(title, shading=shading))
    return layers


def _span(values: pd.Series) -> tuple[float, float]:
    low = values.quantile(OUTLIERS, interpolation="lower")
    high = values.quantile(1 - OUTLIERS, interpolation="higher")
    if np.isclose(low, high):
        low, high = values.min(), values.max()
    return (low - 1.0, high + 1.0) if np.isclose(low, high) else (float(low), float(high))
