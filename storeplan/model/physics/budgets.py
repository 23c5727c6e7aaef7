"""Limits on a sum over the full horizon: a CO2 cap, a renewable share, net metering, cycles, wear.

A solve that covers only part of the period gets its share as a fixed *credit* column. Blocks of
time get theirs from the master problem, and dispatch windows from what earlier windows left.
"""

import numpy as np

from storeplan.model.case import Case, attribute
from storeplan.model.custom.rules import rules_of
from storeplan.model.physics.fuel import co2_rates, per_hour
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule

STORE_CREDITS = ("cycle_credit", "wear_credit")
CREDITS = ("co2_credit", "green_credit", "netting_credit", "custom_credit", *STORE_CREDITS)


def per_mwh_of_energy(case: Case) -> dict[str, np.ndarray]:
    """The fixed columns that are in proportion to each store's rated energy, per MWh of it."""
    stores = case.stores

    def above_floor(key: str) -> np.ndarray:
        shares = np.nan_to_num(attribute(stores, key) - attribute(stores, "floor_soc"))
        return np.maximum(shares, 0) * attribute(stores, "working_share")

    found = {"initial_soc": above_floor("initial_soc"), "target": above_floor("last_soc")}
    if (cycles := np.nan_to_num(attribute(stores, "max_cycles_per_year"))).any():
        found["cycle_credit"] = cycles * attribute(stores, "cycled_share") / case.per_year
    if (wears := attribute(stores, "wears")).any():
        found["wear_credit"] = wears * attribute(stores, "prepaid_cycles") / case.per_year
    return found


def fixed_allowances(case: Case) -> dict[str, np.ndarray]:
    """For the full horizon, by the credit of each budget that the system has, without any
    energy."""
    system, found = case.system, {}
    if system.co2:
        found["co2_credit"] = np.array(system.co2.cap_t_per_year / case.per_year)
    if system.renewable_share:
        found["green_credit"] = np.array(0.0)
    if any(connection.nets for connection in system.connections):
        found["netting_credit"] = np.zeros(len(system.connections))
    if system.custom and (sums := len(rules_of(case)[0].sums[1])):
        found["custom_credit"] = np.zeros(sums)
    per_mwh = per_mwh_of_energy(case)
    return found | {name: np.zeros(len(case.stores)) for name in STORE_CREDITS if name in per_mwh}


def allowances(case: Case, sizes: Sizes) -> dict[str, np.ndarray]:
    per_mwh, fixed = per_mwh_of_energy(case), fixed_allowances(case)
    return fixed | {name: per_mwh[name] * sizes.energy_mwh for name in fixed if name in per_mwh}


def drawn_mw(case: Case, schedule: Schedule) -> np.ndarray:
    """What is taken out of each store, to deliver and to answer calls."""
    return (schedule.discharge + schedule.called_up) / attribute(
        case.stores, "discharge_efficiency"
    )


def spending(case: Case, schedule: Schedule) -> dict[str, np.ndarray]:
    """What each step takes of each of those budgets."""
    system, s, rates = case.system, schedule, {}
    if system.co2:
        rates["co2_credit"] = per_hour(co2_rates(system), s.output, s.on).sum(axis=1)
    if policy := system.renewable_share:
        # The farms deliver through their own stores too.
        own = np.array([store.charges_from is not None for store in case.stores], dtype=float)
        delivered = s.used.sum(axis=1) + (s.discharge - s.charge) @ own
        rates["green_credit"] = (s.dump + policy.share * s.demand).sum(axis=1) - delivered
    rates["netting_credit"] = (s.netted - s.imported) * attribute(system.connections, "nets")
    limited = ~np.isnan(attribute(case.stores, "max_cycles_per_year"))
    rates["cycle_credit"] = drawn_mw(case, s) * limited
    spent = {name: (case.step_hours * s.step_weight * rate.T).T for name, rate in rates.items()} | {
        "wear_credit": s.wear
    }
    spent["custom_credit"] = s.custom_spent
    return {name: spent[name] for name in fixed_allowances(case)}


def overruns(case: Case, sizes: Sizes, schedule: Schedule) -> dict[str, np.ndarray]:
    spent, allowed = spending(case, schedule), allowances(case, sizes)
    return {name: np.maximum(spent[name].sum(axis=0) - most, 0) for name, most in allowed.items()}
