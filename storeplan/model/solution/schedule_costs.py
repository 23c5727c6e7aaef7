"""What a schedule costs, at the prices of `costs.py`.

It is worked out from the schedule alone. So it is exact where the solver approximates, as with
quadratic fuel costs, and the audit can hold the solver's objective against it.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from storeplan.model.case import Case, attribute, steps_in
from storeplan.model.costs import Rate, disposal_prices, rates, refill_prices, wear_prices
from storeplan.model.physics.budgets import drawn_mw, overruns, per_mwh_of_energy
from storeplan.model.physics.meters import Meters
from storeplan.model.physics.wear import wear_of
from storeplan.model.sizes import Sizes, investment_costs
from storeplan.model.solution.schedule import Schedule, switches

CYCLE_TOLERANCE, CYCLE_TOLERANCE_MWH = 1e-4, (2e-7, 5e-6)
"""A cyclic store that ends this near to its start has closed its cycle: a share of its energy, held
between these amounts."""


def step_costs(case: Case, schedule: Schedule) -> Iterator[tuple[Rate, np.ndarray]]:
    """What each asset costs in each step at each rate, in a case of one scenario."""
    capacity = attribute(case.system.generators, "capacity_mw")
    starts, stops = switches(schedule.on, schedule.was_on)
    curve = schedule.output**2 / np.where(capacity > 0, capacity, 1.0)
    amounts = vars(schedule) | {"start": starts, "stop": stops, "curve": curve, "connected": 1.0}
    amounts |= {"forward": np.maximum(schedule.flow, 0), "backward": np.maximum(-schedule.flow, 0)}
    amounts["stepped"] = stepped = np.zeros_like(curve)
    for i, unit in enumerate(case.system.generators):
        for begin, extra in unit.cost_steps if unit.extra_cost else ():
            above = np.maximum(schedule.output[:, i] - begin * schedule.on[:, i], 0)
            stepped[:, i] += extra / unit.extra_cost * above
    amounts["cooled"] = starts * _cooled_shares(case, stops)
    for rate in rates(case):
        yield rate, rate.price[0] * amounts[rate.column]


def _cooled_shares(case: Case, stops: np.ndarray) -> np.ndarray:
    """The share of its `start_cost_steps` that a unit would pay for a start in each step."""
    shares, steps = np.zeros(stops.shape), np.arange(len(stops))
    for i, unit in enumerate(case.system.generators):
        if unit.extra_start_cost:
            ago = max(int(-(unit.initial_hours or -1e9) / case.step_hours + 1e-9), 1)
            off = steps - np.maximum.accumulate(np.where(stops[:, i] > 0, steps, -ago))
            for hours, extra in unit.start_cost_steps:
                shares[:, i] += (
                    extra / unit.extra_start_cost * (off >= steps_in(hours, case.step_hours))
                )
    return shares


def true_wear(case: Case, sizes: Sizes, schedule: Schedule) -> np.ndarray:
    """In each step of a full horizon, whatever the solves of its parts took it to be."""
    called = [store in case.system.called_stores for store in case.stores]
    drawn_mwh = case.step_hours * drawn_mw(case, schedule) * called
    return wear_of(
        case.stores, case.system.wear_segments, sizes.energy_mwh, schedule.levels, drawn_mwh
    )


def store_costs(case: Case, schedule: Schedule) -> np.ndarray:
    """What each store's charging and discharging cost over the period."""
    paid = (cost for rate, cost in step_costs(case, schedule) if rate.kind == "storage_operation")
    return np.sum([cost.sum(axis=0) for cost in paid], axis=0)


def operating_costs(case: Case, sizes: Sizes, schedule: Schedule) -> dict[str, float]:
    """By kind, for the period of a case of one scenario, from the schedule alone."""
    system, costs = case.system, dict[str, float]()
    for rate, cost in step_costs(case, schedule):
        costs[rate.kind] = costs.get(rate.kind, 0.0) + float(cost.sum())
    costs |= {"co2_excess": 0.0, "renewable_shortfall": 0.0}
    if attribute(case.stores, "wears").any():
        schedule = replace(schedule, wear=true_wear(case, sizes, schedule))
    over = overruns(case, sizes, schedule)
    if "wear_credit" in over:
        costs["wear"] = float(over["wear_credit"] @ wear_prices(case))
    if system.connections:
        costs |= Meters(case).costs(schedule.imported, schedule.exported)
    if system.co2:
        costs["co2_excess"] = system.co2.excess_cost * float(over["co2_credit"])
    if policy := system.renewable_share:
        costs["renewable_shortfall"] = policy.shortfall_cost * float(over["green_credit"])
    least = sizes.floor_mwh(case.stores) + per_mwh_of_energy(case)["target"] * sizes.energy_mwh
    last, cyclic = schedule.level[-1], attribute(case.stores, "cyclic")
    drift = np.where(cyclic, last - schedule.was_level, np.minimum(last - least, 0))
    drift[np.abs(drift) <= np.clip(CYCLE_TOLERANCE * sizes.energy_mwh, *CYCLE_TOLERANCE_MWH)] = 0.0
    per_mwh = np.where(drift < 0, -refill_prices(case), disposal_prices(case)) if drift.any() else 0
    costs["storage_debt"] = float((drift * per_mwh).sum()) + 0.0
    return costs


def yearly_costs(
    case: Case, sizes: Sizes, operating: Iterable[Mapping[str, float]]
) -> dict[str, float]:
    """Investment, and the expectation of each scenario's operating costs, per year and by kind."""
    costs = {kind: float(each.sum()) for kind, each in investment_costs(case.system, sizes).items()}
    totals = []
    for weight, by_kind in zip(case.weights, operating, strict=True):
        for kind, cost in by_kind.items():
            costs[kind] = costs.get(kind, 0.0) + float(weight) * case.per_year * cost
        totals.append(case.per_year * sum(by_kind.values()))
    if case.risk:
        costs["risk_premium"] = case.risk_premium(np.array(totals))
    return costs
