"""The exact cost of a schedule, worked out from the schedule alone, without the solver."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from storeplan.model.case import Case
from storeplan.model.schedule import Schedule, switches
from storeplan.model.sizes import Sizes, investment_costs


def column(assets: Sequence[object], key: str) -> np.ndarray:
    return np.array([getattr(asset, key) for asset in assets], dtype=float)


def emissions_t(case: Case, schedule: Schedule) -> float:
    rates = column(case.system.generators, "co2_t_per_mwh")
    return float(case.step_hours * schedule.output.sum(axis=0) @ rates)


def renewable_mwh(case: Case, schedule: Schedule) -> float:
    """What counts towards the renewable share: the farms' deliveries, with their own stores'."""
    own = [store.charges_from is not None for store in case.stores]
    shifted = (schedule.discharge - schedule.charge)[:, own].sum()
    return float(case.step_hours * (schedule.used.sum() - schedule.dump.sum() + shifted))


def store_costs(case: Case, schedule: Schedule) -> np.ndarray:
    """What each store's charging and discharging cost over the period."""
    charging = schedule.charge.sum(axis=0) * column(case.stores, "charge_cost")
    discharging = schedule.discharge.sum(axis=0) * column(case.stores, "discharge_cost")
    return case.step_hours * (charging + discharging)


def operating_costs(case: Case, schedule: Schedule) -> dict[str, float]:
    """By kind, for the period of the case."""
    system, s = case.system, schedule
    units, stores, farms = system.generators, case.stores, system.renewables

    def paid(amounts: np.ndarray, price: np.ndarray | float | None) -> float:
        return float(
            case.step_hours * (amounts.sum(axis=0) * (0.0 if price is None else price)).sum()
        )

    starts, stops = (events.sum(axis=0) for events in switches(s.on, s.was_on))
    cyclic = np.array([store.boundary == "cyclic" for store in stores], dtype=bool)
    owed = np.maximum(s.was_level - s.level[-1], 0) * cyclic
    costs = {
        "fuel": paid(s.output, column(units, "marginal_cost"))
        + paid(s.output**2, column(units, "quadratic_cost"))
        + paid(s.used, column(farms, "marginal_cost")),
        "no_load": paid(s.on, column(units, "no_load_cost")),
        "starts": float(starts @ column(units, "start_cost") + stops @ column(units, "stop_cost")),
        "storage_operation": float(store_costs(case, s).sum()),
        "unserved": paid(s.unserved, system.unserved_cost),
        "curtailment": paid(s.available - s.used, np.array([system.spill_cost(f) for f in farms])),
        "dump": paid(s.dump, system.dump_cost),
        "reserves": paid(s.unit_up, column(units, "reserve_up_cost"))
        + paid(s.unit_down, column(units, "reserve_down_cost"))
        + paid(s.store_up, column(stores, "reserve_up_cost"))
        + paid(s.store_down, column(stores, "reserve_down_cost")),
        "reserve_shortfall": paid(
            s.up_short + s.down_short, system.reserves.shortfall_cost if system.reserves else 0.0
        ),
        "co2_excess": 0.0,
        "renewable_shortfall": 0.0,
        # A cyclic store that ends below its start has used energy that nobody paid for.
        "storage_debt": float(owed.round(6) @ debt_prices(case)),
    }
    if system.co2:
        excess = emissions_t(case, s) - system.co2.cap_t_per_year / case.per_year
        costs["co2_excess"] = system.co2.excess_cost * max(excess, 0.0)
    if policy := system.renewable_share:
        missing = paid(s.demand, policy.share) - renewable_mwh(case, s)
        costs["renewable_shortfall"] = policy.shortfall_cost * max(missing, 0.0)
    return costs


def debt_prices(case: Case) -> np.ndarray:
    """Per MWh that a store owes: just under what it could deliver, so no demand is shed."""
    return (
        0.999
        * case.system.unserved_cost
        * column(case.stores, "charge_efficiency")
        * column(case.stores, "discharge_efficiency")
    )


def yearly_costs(
    case: Case, sizes: Sizes, operating: Iterable[Mapping[str, float]]
) -> dict[str, float]:
    """Investment, and the expectation of each scenario's operating costs, per year and by kind."""
    costs = {kind: float(each.sum()) for kind, each in investment_costs(case.system, sizes).items()}
    for weight, by_kind in zip(case.weights, operating, strict=True):
        for kind, cost in by_kind.items():
            costs[kind] = costs.get(kind, 0.0) + float(weight) * case.per_year * cost
    return costs
