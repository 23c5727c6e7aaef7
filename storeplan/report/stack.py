"""The schedule summed by carrier and technology, for the energy mix and the dispatch chart."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from storeplan.report import style
from storeplan.report.built import NOISE, distinct_colours, largest_of, shown_rows
from storeplan.report.carriers import carriers_at, shown_carriers, suffix_of
from storeplan.results import Results
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System

MOST_UNIT_TECHNOLOGIES, MOST_FARM_TECHNOLOGIES, MOST_STORE_TECHNOLOGIES = 8, 5, 4
UNSERVED_COLOUR = "#CC3311"
LOSS_COLOUR = "#B3A394"
TRADE_COLOUR = "#4A6785"
LINK_COLOUR = "#7B5EA7"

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
    step: pd.Timedelta
    whose: str
    """Which scenario this is, as a sentence; empty if there is only one."""
    hours: np.ndarray
    """That each step stands for, with its weight."""
    carrier: str
    """Empty if the system has only one."""
    suffix: str
    """Of the names of its figures and tables."""

    def mwh(self, mw: pd.Series) -> float:
        return float(mw.to_numpy() @ self.hours)


def read_stacks(results: Results, expected: bool) -> list[EnergyStack]:
    """One for each carrier that flows: the first scenario or, if `expected`, the weighted mean."""
    if not (results.folder / "schedule.nc").is_file():
        return []
    schedule = results.schedule()
    if "store" in schedule.dims:
        listed = pd.DataFrame({"name": schedule["store"].values})
        schedule = schedule.isel(store=shown_rows(results, listed).index)
    for given, taken in (("output", "consumed"), ("converted", "second_input")):
        if (mw := schedule.get(given)) is not None:
            schedule = schedule.assign({given: mw.clip(min=0), taken: (-mw).clip(min=0)})
    carriers = shown_carriers(results.study.system)
    stacks = [_stack(results.study, schedule, expected, carrier) for carrier in carriers]
    return [stack for stack in stacks if stack.layers]


def _stack(study: Study, schedule: xr.Dataset, expected: bool, carrier: str) -> EnergyStack:
    system, at = study.system, carriers_at(study.system)
    weights, whose = _weights(schedule, expected)
    times = pd.DatetimeIndex(schedule["time"].values)

    def summed(variable: str, groups: dict[str, str]) -> pd.DataFrame:
        """A column for each group that is ever above zero. An asset in no group is left out."""
        if variable not in schedule or not schedule[variable].size:
            return pd.DataFrame(index=times)
        values = schedule[variable].transpose("scenario", "time", ...)
        names = pd.Index(schedule[values.dims[2]].values).map(str)
        table = pd.DataFrame(np.tensordot(weights, np.nan_to_num(values.values), 1), times, names)
        table = table.T.groupby(groups, sort=False).sum().T
        return table.loc[:, table.abs().max() > NOISE]

    def total(variable: str, names: Iterable[str]) -> pd.Series:
        return summed(variable, dict.fromkeys(names, "")).sum(axis=1)

    def kinds_of(assets: Iterable[Any], default: str = "name") -> dict[str, str]:
        here = (each for each in assets if at[each.bus] == carrier)
        return {each.name: each.technology or getattr(each, default) for each in here}

    def few(kinds: dict[str, str], flow: str, most: int, rest: str) -> dict[str, str]:
        """With `rest` for the technologies that give least, if there are too many."""
        kept = largest_of(summed(flow, kinds).abs().sum(), most)
        return {name: x if kept is None or x in kept else rest for name, x in kinds.items()}

    of_unit = few(kinds_of(system.units), "output", MOST_UNIT_TECHNOLOGIES, "Other units")
    of_farm = kinds_of(system.renewables, "series")
    of_farm = few(of_farm, "used", MOST_FARM_TECHNOLOGIES, "Other farms")
    kinds = few(kinds_of(system.stores), "discharge", MOST_STORE_TECHNOLOGIES, "Other stores")
    ports = zip(schedule.coords.get("port", xr.DataArray([])).values, system.ports, strict=True)
    of_port = {
        str(name): system.units[n].technology or system.units[n].name
        for name, (n, output) in ports
        if at[output.bus] == carrier
    }
    units = _steadiest_first(summed("output", of_unit))
    farms = summed("used", of_farm)
    supply = _joined(units, summed("converted", of_port), farms)
    consumed = _joined(summed("consumed", kinds_of(system.units)), summed("second_input", of_port))
    colours = distinct_colours(study, [*units, *consumed, *supply, *kinds.values()])
    buses = [bus for bus, own in at.items() if own == carrier]
    links = [each.name for each in system.connections if at[each.bus] == carrier]
    inner = [each.name for each in system.lines if at[each.bus0] == at[each.bus1] == carrier]
    received = _over_lines(system, carrier, lambda variable, name: total(variable, [name]))

    layers = [Layer(name, "supply", colours[name], supply[name]) for name in supply]
    layers += [Layer(f"From {k}", "supply", LINK_COLOUR, x.clip(lower=0)) for k, x in received]
    layers.append(Layer("Imported", "supply", TRADE_COLOUR, total("imported", links)))
    for name, mw in summed("discharge", kinds).items():
        layers.append(Layer(f"{name}, discharge", "discharge", colours[str(name)], mw))
    layers.append(Layer("Unserved", "unserved", UNSERVED_COLOUR, total("unserved", buses)))
    spilled = total("available", of_farm) - farms.sum(axis=1)
    layers.append(Layer("Curtailed", "curtailed", style.LIGHT, spilled))
    for name, mw in summed("charge", kinds).items():
        layers.append(Layer(f"{name}, charge", "charge", style.tint(colours[str(name)]), -mw))
    layers.append(Layer("Exported", "taken", style.tint(TRADE_COLOUR), -total("exported", links)))
    for name, mw in consumed.items():
        layers.append(Layer(f"{name}, consumption", "taken", style.tint(colours[str(name)]), -mw))
    pale = style.tint(LINK_COLOUR)
    layers += [Layer(f"To {k}", "taken", pale, x.clip(upper=0)) for k, x in received]
    layers.append(Layer("Line losses", "taken", LOSS_COLOUR, -total("loss", inner)))
    layers.append(Layer("Dumped", "taken", style.GREY, -total("dump", buses)))
    step_hours, often = float(schedule.attrs["step_hours"]), schedule.get("step_weight")
    return EnergyStack(
        tuple(layer for layer in layers if layer.mw.abs().max() > 100 * NOISE),
        total("demand", buses),
        summed("level", kinds),
        colours,
        pd.Timedelta(seconds=round(3600 * step_hours)),
        whose,
        step_hours * (np.ones(len(times)) if often is None else often.values[0]),
        carrier,
        suffix_of(system, carrier),
    )


def _joined(*tables: pd.DataFrame) -> pd.DataFrame:
    """Side by side, with the columns of the same name added up."""
    return pd.concat(tables, axis=1).T.groupby(level=0, sort=False).sum().T


def _over_lines(
    system: System, carrier: str, mw: Callable[[str, str], pd.Series]
) -> list[tuple[str, pd.Series]]:
    """For each other carrier, the net MW that lines bring from it. The receiver bears the loss."""
    at, found = carriers_at(system), dict[str, pd.Series]()
    for line in system.lines:
        for near, far, sign in ((line.bus1, line.bus0, 1), (line.bus0, line.bus1, -1)):
            if at[near] == carrier != at[far]:
                arriving = sign * mw("flow", line.name)
                arriving -= mw("loss", line.name).where(arriving > 0, 0.0)
                found[at[far]] = found.get(at[far], 0.0) + arriving
    return list(found.items())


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
