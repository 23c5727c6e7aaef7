"""The prices of operation. Each stands here once, for the solver and for `schedule_costs.py`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from storeplan.lp.problem import Problem
from storeplan.model.case import Case, attribute
from storeplan.model.physics.fuel import burn_rates, co2_rates

OUTBID = 1.01
"""A penalty of this times a price, plus 1, exceeds the price by far more than solver noise."""
EXCESS_FACTOR = 10
"""Times the price of a shortage: what a part of the period pays for exceeding a custom sum."""
LEAST_EFFICIENCY = 0.1
"""A lower one is a trace of something, and no way to move energy."""


@dataclass(frozen=True, eq=False)
class Rate:
    """The cost of one unit of a column in one step, by scenario, step and asset."""

    kind: str
    """As in `summary.json`."""
    column: str
    price: np.ndarray


def rates(case: Case) -> Iterator[Rate]:
    """Every price of operation, times the weight of its step."""
    for rate in unweighted_rates(case):
        if case.system.step_weights:
            weights = case.step_weights.reshape(*rate.price.shape[:2], *[1] * (rate.price.ndim - 2))
            rate = replace(rate, price=weights * rate.price)
        yield rate


def unweighted_rates(case: Case) -> Iterator[Rate]:
    system, hours = case.system, case.step_hours
    units, stores, farms = system.generators, case.stores, system.renewables

    def hourly(assets: tuple, key: str) -> np.ndarray:
        return hours * case.values(assets, key)

    def at_each_bus(price: float | str | None) -> np.ndarray:
        return hours * case.resolve([price] * len(system.buses))

    per_mwh = hourly(units, "marginal_cost")
    if system.fuels:
        price = case.resolve(
            [fuel.unit_price if fuel else 0 for fuel in map(system.fuel_of, units)]
        )
        running, idling = hours * burn_rates(units)
        per_mwh = per_mwh + price * running
        if idling.any():
            yield Rate("fuel", "on", price * idling)
    yield Rate("fuel", "output", per_mwh)
    yield Rate("fuel", "curve", hourly(units, "quadratic_cost") * attribute(units, "capacity_mw"))
    yield Rate("fuel", "used", hourly(farms, "marginal_cost"))
    yield Rate("no_load", "on", hourly(units, "no_load_cost"))
    yield Rate("starts", "start", case.values(units, "start_cost"))
    yield Rate("starts", "stop", case.values(units, "stop_cost"))
    yield Rate("storage_operation", "charge", hourly(stores, "charge_cost"))
    yield Rate("storage_operation", "discharge", hourly(stores, "discharge_cost"))
    yield Rate("unserved", "unserved", at_each_bus(system.unserved_cost))
    spill = hours * case.resolve([system.spill_cost(farm) for farm in farms])
    yield Rate("curtailment", "available", spill)
    yield Rate("curtailment", "used", -spill)
    yield Rate("dump", "dump", at_each_bus(system.dump_cost))
    shortfall = hours * case.resolve([system.reserves.shortfall_cost if system.reserves else None])
    for way in ("up", "down"):
        yield Rate("reserves", f"unit_{way}", hourly(units, f"reserve_{way}_cost"))
        yield Rate("reserves", f"store_{way}", hourly(stores, f"reserve_{way}_cost"))
    for way in ("up", "down"):
        yield Rate("reserve_shortfall", f"{way}_short", shortfall[:, :, 0])
    # A kind of cost that few studies have appears only in those.
    if system.co2_price:
        price, (running, idling) = hours * case.resolve([system.co2_price]), co2_rates(system)
        yield Rate("co2", "output", price * running)
        if idling.any():
            yield Rate("co2", "on", price * idling)
        per_mwh = per_mwh + price * running
    if any(unit.extra_start_cost for unit in units):
        yield Rate("starts", "cooled", case.values(units, "extra_start_cost"))
    if any(store.may_top_up for store in stores):
        supplies = per_mwh, hourly(farms, "marginal_cost"), hours * case.trade_prices[0]
        dearest = np.concatenate(supplies, axis=2).max(axis=2, keepdims=True, initial=0.0)
        charging = np.maximum(dearest + hourly(stores, "charge_cost"), 0)
        yield Rate("storage_operation", "top_up", charging / attribute(stores, "charge_efficiency"))
    if any(unit.cost_steps for unit in units):
        yield Rate("fuel", "stepped", hourly(units, "extra_cost"))
    if any(line.flow_cost for line in system.lines):
        for way in ("forward", "backward"):
            yield Rate("transmission", way, hourly(system.lines, "flow_cost"))
    if any(store.spill_cost for store in stores):
        yield Rate("spill", "spill", hourly(stores, "spill_cost"))
    if connections := system.connections:
        bought, sold = (hours * prices for prices in case.trade_prices)
        yield Rate("imports", "imported", bought)
        yield Rate("exports", "exported", -sold)
        yield Rate("exports", "netted", (sold - bought) * attribute(connections, "nets"))
        yield Rate(
            "fixed_charges", "connected", np.broadcast_to(case.billed("fixed"), bought.shape)
        )
    if system.custom:
        yield Rate("custom", "custom_cost", np.ones((len(case.names), case.steps)))
    if services := system.services:
        yield Rate("reserve_sales", "held", -hourly(services, "price"))
    if system.called_stores:
        paid = hourly(services, "called_down_price") - hourly(services, "called_up_price")
        yield Rate("called_energy", "held", paid * attribute(services, "called_share"))
        yield Rate("storage_operation", "called_up", hourly(stores, "discharge_cost"))
        yield Rate("storage_operation", "called_down", hourly(stores, "charge_cost"))


def column_prices(case: Case) -> dict[str, np.ndarray]:
    """All rates of each column together, per hour and without the steps' weights."""
    prices: dict[str, np.ndarray] = {}
    for rate in unweighted_rates(case):
        prices[rate.column] = prices.get(rate.column, 0.0) + rate.price / case.step_hours
    return prices


def on_prices(case: Case) -> np.ndarray:
    """What being on costs, by step and unit, in a case of one scenario."""
    return np.sum([rate.price[0] for rate in rates(case) if rate.column == "on"], axis=0)


def wear_prices(case: Case) -> np.ndarray:
    """Per MWh of full cycles."""
    return np.nan_to_num(
        attribute(case.stores, "replacement_cost") / attribute(case.stores, "cycle_life")
    )


def set_costs(problem: Problem, case: Case) -> None:
    """Write the cost vector for a case of one scenario."""
    problem.cost[:] = 0.0
    for rate in rates(case):
        problem.add_cost(rate.column, rate.price[0])
        if rate.column == "on":  # a unit that is committed for the period has one status
            problem.add_cost("unit_on", rate.price[0].sum(axis=0))
    if cap := case.system.co2:
        problem.add_cost("co2_excess", cap.excess_cost)
    if policy := case.system.renewable_share:
        problem.add_cost("green_short", policy.shortfall_cost)
    if case.system.custom:
        problem.add_cost("custom_excess", EXCESS_FACTOR * shortage_price(case) * case.step_hours)
    problem.add_cost("wear_excess", wear_prices(case))
    bought, sold = case.trade_prices
    problem.add_cost("netting_excess", np.maximum(bought - sold, 0).max(axis=(0, 1)) * OUTBID + 1)


def has_forced_supply(case: Case) -> bool:
    """Whether there can be power that must be taken."""
    system = case.system
    return bool(
        any(unit.min_output_mw or unit.has_ramp for unit in system.generators)
        or any(unit.min_output_share for unit in system.generators)
        or not all(map(system.may_spill, system.renewables))
        or (case.fixed_demand < 0).any()
        or (case.profile < 0).any()
    )


def leverage(case: Case) -> float:
    """How many MWh elsewhere one MWh can stand for, through a step's weight and a converter."""
    sizes = np.abs(case.efficiencies)
    least = max(sizes.min(initial=1.0, where=sizes > 0), LEAST_EFFICIENCY)
    return float(case.step_weights.max() * sizes.max(initial=1.0) / least)


def shortage_price(case: Case) -> float:
    """The most that one MWh can be worth anywhere."""
    return case.system.unserved_cost * leverage(case)


def refill_prices(case: Case) -> np.ndarray:
    """Per MWh by which a cyclic store ends below its start: putting it back by shedding demand."""
    return shortage_price(case) / attribute(case.stores, "charge_efficiency")


def disposal_prices(case: Case) -> np.ndarray:
    """Per MWh by which a cyclic store ends above its start: the most that taking it in can gain.

    Without this price, a store would swallow a surplus for nothing by never giving it back.
    """
    system, prices = case.system, column_prices(case)
    gain = float(prices["spill"].max(initial=0.0)) if "spill" in prices else 0.0
    for column in ("output", "used", "charge", "discharge", "imported", "forward"):
        gain -= prices[column].min(initial=0.0) if column in prices else 0.0
    if system.renewable_share:
        gain += system.renewable_share.shortfall_cost
    by_products = any(len(unit.outputs) > 1 for unit in system.generators)
    if has_forced_supply(case) or system.reserves or by_products or system.custom:
        dumping = system.dump_cost is not None and not system.reserves
        gain += prices["dump"].max() if dumping else system.unserved_cost
    return gain * leverage(case) / attribute(case.stores, "charge_efficiency")
