"""Units' limits, commitment and ramps, as attributes of PyPSA's generators."""

from itertools import compress

import numpy as np
import pandas as pd
import pypsa

from storeplan.model.case import Case, attribute
from storeplan.model.costs import column_prices
from storeplan.model.matrix.network import Sources
from storeplan.model.physics import unit_range
from storeplan.model.physics.timing import Timing
from storeplan.model.sizes import Sizes
from storeplan.outputs.export.components import off_default, set_values


def describe_units(network: pypsa.Network, case: Case) -> None:
    units, names = case.system.generators, Sources.of(case.system).output
    if not units:
        return
    timing, switched = Timing.of(units, case.step_hours), _committable(case)
    capacity = attribute(units, "capacity_mw")
    divisor = np.where(capacity > 0, capacity, 1.0)
    ramp = np.where(timing.ramped, timing.ramp_mw / divisor, np.nan)
    edge = np.where(timing.edged, timing.edge_mw / divisor, np.nan)
    # With a fixed size, PyPSA's ramp rows also hold the first and last running step above
    # edge - ramp. Its rows for an extendable unit do not, so such a unit gets a pinned size.
    pinned = switched & (
        timing.edge_mw - timing.ramp_mw[::-1] > attribute(units, "min_output_mw")
    ).any(axis=0)
    attributes = {
        "committable": switched,
        "p_nom_extendable": pinned,
        "p_nom_min": np.where(pinned, capacity, 0.0),
        "p_nom_max": np.where(pinned, capacity, np.inf),
        "marginal_cost_quadratic": attribute(units, "quadratic_cost") * (not switched.any()),
        "min_up_time": timing.up,
        "min_down_time": timing.down,
        "p_init": attribute(units, "initial_output_mw"),
        "ramp_limit_up": ramp[0],
        "ramp_limit_down": ramp[1],
        "ramp_limit_start_up": edge[0],
        "ramp_limit_shut_down": edge[1],
    }
    for key, values in attributes.items():
        network.generators.loc[names, key] = values
    network.generators["quadratic_cost"] = 0.0
    network.generators.loc[names, "quadratic_cost"] = attribute(units, "quadratic_cost")
    set_values(network, "Generator", "stand_by_cost", names, column_prices(case)["on"][0])
    _limit_output(network, case, np.ones(len(units)))
    _set_first_states(network, case)


def size_units(network: pypsa.Network, case: Case, sizes: Sizes) -> None:
    """Also holds at zero the units that the plan leaves off for the whole period."""
    if units := case.system.generators:
        network.generators.loc[Sources.of(case.system).output, "p_nom"] = sizes.capacity_mw(units)
        _limit_output(network, case, ~_for_period(case) | (sizes.unit_on >= 0.5))


def output_shares(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most output of a running unit per MW of its capacity, by step."""
    units = case.system.generators
    least, most = (shares[0] for shares in unit_range.output_shares(case))
    floor = [unit.min_output_mw / (unit.capacity_mw or 1.0) for unit in units]
    return np.maximum(least, np.where([u.may_consume for u in units], -np.inf, floor)), most


def _limit_output(network: pypsa.Network, case: Case, on: np.ndarray) -> None:
    for key, shares in zip(("p_min_pu", "p_max_pu"), output_shares(case), strict=True):
        set_values(network, "Generator", key, Sources.of(case.system).output, shares * on)


def _set_first_states(network: pypsa.Network, case: Case) -> None:
    """PyPSA has no free first state. It is mimicked by a switch that is free in the first step."""
    units, names = case.system.generators, Sources.of(case.system).output
    timing, free = Timing.of(units, case.step_hours), _free_at_first(case)
    hours = np.nan_to_num(attribute(units, "initial_hours"))
    on = np.where(free, (timing.down == 1) | ~_starts_freely(timing), hours > 0)
    ago = np.maximum(np.floor(np.abs(hours) / case.step_hours + 1e-9), 1)
    _set_history(network, case, _committable(case), on, np.where(free, np.inf, ago))
    for key, ours, waived in (
        ("shut_down_cost", "stop_cost", free & on),
        ("start_up_cost", "start_cost", free & ~on),
    ):
        # PyPSA does not weight these as it weights the other costs.
        costs = case.values(units, ours)[0] * case.per_year * case.step_weights[0][:, None]
        costs[0, waived] = 0.0
        set_values(network, "Generator", key, names, costs)


def first_state_chosen(case: Case) -> np.ndarray:
    """The units whose free first state PyPSA cannot mimic, since either switch would bind."""
    timing = Timing.of(case.system.generators, case.step_hours)
    return _free_at_first(case) & (timing.down > 1) & ~_starts_freely(timing)


def commit_as_operated(network: pypsa.Network, case: Case, on: np.ndarray) -> None:
    """`on` is by step and unit. A first state that has to be chosen is that of the first step."""
    _set_history(network, case, first_state_chosen(case), on[0], np.full(on.shape[1], np.inf))
    kept = np.array([not unit.outputs for unit in case.system.generators], dtype=bool)
    names, status = list(compress(Sources.of(case.system).output, kept)), on[:, kept].astype(float)
    before = network.generators.loc[names, "up_time_before"].to_numpy() > 0
    change = np.diff(status, axis=0, prepend=before[None]) * _committable(case)[kept]
    for key, values in (("status", status), ("start_up", change), ("shut_down", -change)):
        table = pd.DataFrame(np.maximum(values, 0), network.snapshots, pd.Index(names, name="name"))
        default = network.components["Generator"].defaults.at[key, "default"]
        network.generators_t[key] = off_default(table, default)


def period_cost_per_hour(case: Case, sizes: Sizes) -> np.ndarray:
    """The no-load cost of the units that are on throughout, which have no status to carry it."""
    on = _for_period(case) & (sizes.unit_on >= 0.5)
    return column_prices(case)["on"][0] @ on


def _set_history(
    network: pypsa.Network, case: Case, which: np.ndarray, on: np.ndarray, steps: np.ndarray
) -> None:
    timing = Timing.of(case.system.generators, case.step_hours)
    steps = np.where(np.isinf(steps), np.maximum(timing.up, timing.down), steps).astype(int)
    names = np.array(Sources.of(case.system).output, dtype=object)[which]
    network.generators.loc[names, "up_time_before"] = (steps * on)[which]
    network.generators.loc[names, "down_time_before"] = (steps * ~on)[which]


def _committable(case: Case) -> np.ndarray:
    return np.array([unit.committable for unit in case.system.generators], dtype=bool)


def _for_period(case: Case) -> np.ndarray:
    return np.array([unit.commitment != "step" for unit in case.system.generators], dtype=bool)


def _free_at_first(case: Case) -> np.ndarray:
    return _committable(case) & np.isnan(attribute(case.system.generators, "initial_hours"))


def _starts_freely(timing: Timing) -> np.ndarray:
    return (timing.up == 1) & ~timing.edged
