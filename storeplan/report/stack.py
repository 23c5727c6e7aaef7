"""The schedule summed over the grid by technology, for the energy mix and the dispatch chart."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from storeplan.report import style
from storeplan.report.built import NOISE, distinct_colours, largest_of, shown_rows
from storeplan.results import Results

MOST_UNIT_TECHNOLOGIES, MOST_FARM_TECHNOLOGIES, MOST_STORE_TECHNOLOGIES = 8, 5, 4
UNSERVED_COLOUR = "#CC3311"
LOSS_COLOUR = "#B3A394"
TRADE_COLOUR = "#4A6785"

Kind = Literal["supply", "discharge", "unserved", "curtailed", "charge", "taken"]


@dataclass(frozen=True, eq=False)
class Layer:
    """One band of a stack."""

    label: str
    kind: Kind
    colour: str
    mw: pd.Series
    """Negative for what is taken from the grid."""

    @property
    def below(self) -> bool:
        return self.kind in ("charge", "taken")


@dataclass(frozen=True, eq=False)
class EnergyStack:
    """Every layer but the curtailed one sums to demand, but for stores too small to show."""

    layers: tuple[Layer, ...]
    demand_mw: pd.Series
    levels_mwh: pd.DataFrame
    """At the end of each step, with a column for each technology."""
    colours: dict[str, str]
    step_hours: float
    whose: str
    """Which scenario this is, as a sentence; empty if there is only one."""


def read_stack(results: Results, expected: bool) -> EnergyStack | None:
    """The first scenario or, if `expected`, the weighted mean. None without a schedule."""
    if not (results.folder / "schedule.nc").is_file():
        return None
    schedule, system = results.schedule(), results.study.system
    if "store" in schedule.dims:
        listed = pd.DataFrame({"name": schedule["store"].values})
        schedule = schedule.isel(store=shown_rows(results, listed).index)
    if "output" in schedule:
        output = schedule["output"]
        schedule = schedule.assign(output=output.clip(min=0), consumed=(-output).clip(min=0))
    weights, whose = _weights(schedule, expected)
    times = pd.DatetimeIndex(schedule["time"].values)

    def summed(variable: str, groups: dict[str, str] | None = None) -> pd.DataFrame:
        """A column for each group that is ever above zero; without groups, one for all."""
        if variable not in schedule or not schedule[variable].size:
            return pd.DataFrame(index=times)
        values = schedule[variable].transpose("scenario", "time", ...)
        names = [str(name) for name in schedule[values.dims[2]].values]
        table = pd.DataFrame(np.tensordot(weights, np.nan_to_num(values.values), 1), times)
        table = table.T.groupby(np.array([groups[n] if groups else "" for n in names]), sort=False)
        table = table.sum().T
        return table.loc[:, table.abs().max() > NOISE]

    def kinds_of(
        assets: Iterable[Any], default: str, flow: str, most: int, rest: str
    ) -> dict[str, str]:
        """Each asset's technology, or `rest` for those that give least if there are too many."""
        kinds = {each.name: each.technology or getattr(each, default) for each in assets}
        kept = largest_of(summed(flow, kinds).abs().sum(), most)
        return {
            name: kind if kept is None or kind in kept else rest for name, kind in kinds.items()
        }

    of_unit = kinds_of(system.units, "name", "output", MOST_UNIT_TECHNOLOGIES, "Other units")
    of_farm = kinds_of(system.renewables, "series", "used", MOST_FARM_TECHNOLOGIES, "Other farms")
    kinds = kinds_of(system.stores, "name", "discharge", MOST_STORE_TECHNOLOGIES, "Other stores")
    units = _steadiest_first(summed("output", of_unit))
    consumed = summed("consumed", of_unit)
    farms = summed("used", of_farm)
    colours = distinct_colours(results.study, [*units, *consumed, *farms, *kinds.values()])
    supply = units.add(farms, fill_value=0)[list(dict.fromkeys([*units, *farms]))]
    spilled = summed("available").sum(axis=1) - farms.sum(axis=1)

    layers = [Layer(name, "supply", colours[name], supply[name]) for name in supply]
    layers.append(Layer("Imported", "supply", TRADE_COLOUR, summed("imported").sum(axis=1)))
    for name, mw in summed("discharge", kinds).items():
        layers.append(Layer(f"{name}, discharge", "discharge", colours[str(name)], mw))
    layers.append(Layer("Unserved", "unserved", UNSERVED_COLOUR, summed("unserved").sum(axis=1)))
    layers.append(Layer("Curtailed", "curtailed", style.LIGHT, spilled))
    for name, mw in summed("charge", kinds).items():
        layers.append(Layer(f"{name}, charge", "charge", style.tint(colours[str(name)]), -mw))
    exported = summed("exported").sum(axis=1)
    layers.append(Layer("Exported", "taken", style.tint(TRADE_COLOUR), -exported))
    for name, mw in consumed.items():
        layers.append(Layer(f"{name}, consumption", "taken", style.tint(colours[str(name)]), -mw))
    layers.append(Layer("Line losses", "taken", LOSS_COLOUR, -summed("loss").sum(axis=1)))
    layers.append(Layer("Dumped", "taken", style.GREY, -summed("dump").sum(axis=1)))
    return EnergyStack(
        tuple(layer for layer in layers if layer.mw.abs().max() > 100 * NOISE),
        summed("demand").sum(axis=1),
        summed("level", kinds),
        colours,
        float(schedule.attrs["step_hours"]),
        whose,
    )


def _weights(schedule: xr.Dataset, expected: bool) -> tuple[np.ndarray, str]:
    weights = schedule["weight"].values
    if len(weights) == 1:
        return np.ones(1), ""
    if expected and (weights >= 0).all():
        return weights, f"Expected over {len(weights)} scenarios."
    whose = f"This is the first of {len(weights)} scenarios, {schedule['scenario'].values[0]}"
    reason = ": some weights are negative, so their mean is no real schedule" if expected else ""
    return np.eye(1, len(weights))[0], f"{whose}{reason}."


def _steadiest_first(units: pd.DataFrame) -> pd.DataFrame:
    steadiness = units.mean() / units.max()
    return units[steadiness.sort_values(ascending=False, kind="stable").index]
