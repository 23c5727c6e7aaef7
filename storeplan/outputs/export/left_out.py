"""What the exported network does not hold, in sentences. With none, the export is exact."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import compress

import numpy as np

from storeplan.model.case import Case, attribute
from storeplan.model.costs import column_prices
from storeplan.model.physics.fuel import co2_rates
from storeplan.model.physics.losses import loss_pieces
from storeplan.model.physics.timing import Timing
from storeplan.model.shortcuts.coverage import REVIEWED
from storeplan.model.sizes import NOTHING_MW, Sizes
from storeplan.outputs.export.stores import built_stores
from storeplan.outputs.export.units import first_state_chosen, output_shares
from storeplan.study.schema.system import System
from storeplan.study.topology import outages
from storeplan.tariffs.billing import Billing

MOST_NAMES = 5
"""A sentence names this many assets and counts the rest."""

EXPORTED = REVIEWED.plus(
    generators="ramp_up_mw_per_hour ramp_down_mw_per_hour start_mw stop_mw "
    "initial_output_mw start_cost_steps",
    storage="backup_soc ramp_mw_per_hour max_cycles_per_day may_export",
    technology_limits="min_mw min_mwh",
)
"""The keys that the network holds, or that have a sentence of their own."""
WHOLE_SECTIONS = (
    "flexible_loads",
    "services",
    "size_relations",
    "step_weights",
    "custom",
    "outputs",
)
"""These count as covered with all their keys."""

MONTHS_APART = (
    "The plan gives each month its own sizes and operates it alone. The network has the largest "
    "sizes, and runs the months as one period."
)


def left_out(case: Case, sizes: Sizes) -> list[str]:
    first = case.scenario(0)
    return [
        *of_scenarios(case),
        *_of_units(first),
        *_of_stores(first, sizes),
        *_of_connections(first, sizes),
        *_of_lines(first, sizes),
        *_of_outages(first),
        *_of_other_keys(case.system),
    ]


def _of_other_keys(system: System) -> Iterator[str]:
    if system.custom:
        yield "The constraints and costs of system.custom are not exported."
    for key in EXPORTED.unknown(system):
        if not set(key.split(".")) & set(WHOLE_SECTIONS):
            yield f"The key {key} is not exported."


def of_scenarios(case: Case) -> Iterator[str]:
    if len(case.names) > 1:
        yield f'Of {len(case.names):,} scenarios, only the first, "{case.names[0]}", is exported.'


def _of_units(case: Case) -> Iterator[str]:
    units, reserves = case.system.generators, case.system.reserves
    names = [unit.name for unit in units]
    if case.system.sells_reserve or (reserves and reserves.are_required):
        yield "No reserves are held or paid for, since PyPSA has no attribute for them."
    if slow := named(compress(names, Timing.of(units, case.step_hours).lead)):
        yield f"PyPSA has no lead times, so these units yield as soon as they start: {slow}."
    if chosen := named(compress(names, first_state_chosen(case))):
        yield (
            "PyPSA cannot leave a unit's first state free, so one is fixed for these units, "
            f"which have minimum times and no initial_hours: {chosen}."
        )
    if cold := named(unit.name for unit in units if unit.extra_start_cost):
        yield f"PyPSA has one cost of a start, so these pay no more for a cold one: {cold}."
    if case.system.co2 and (idle := named(compress(names, co2_rates(case.system)[1]))):
        yield f"PyPSA's cap counts emissions by output, and not those of idling, from: {idle}."
    if stepped := named(unit.name for unit in units if unit.outputs and unit.cost_steps):
        yield f"These converters have no cost_steps: {stepped}."
    switching = np.minimum(case.values(units, "start_cost"), case.values(units, "stop_cost"))
    if paid := named(compress(names, (switching[0] < 0).any(axis=0))):
        yield f"PyPSA pays a negative start or stop cost even without a start or stop, to: {paid}."
    if any(unit.committable for unit in units) and (
        curved := named(u.name for u in units if u.quadratic_cost)
    ):
        yield (
            "HiGHS cannot solve quadratic costs together with commitment, so these units have "
            f"only their linear cost: {curved}. For a solver that can, copy the generators' "
            "column quadratic_cost to marginal_cost_quadratic."
        )


def _of_stores(case: Case, sizes: Sizes) -> Iterator[str]:
    stores = built_stores(case, sizes)
    surplus, values = _burning_may_pay(case), partial(case.values, stores)
    round_trip = attribute(stores, "charge_efficiency") * attribute(stores, "discharge_efficiency")
    paid = (values("charge_cost") + round_trip * values("discharge_cost") < 0).any(axis=(0, 1))
    both_ways = (paid | (surplus & (round_trip < 1))) & (attribute(stores, "can_charge") > 0)
    if burning := named(store.name for store in compress(stores, both_ways)):
        yield (
            "PyPSA lets a store charge and discharge at once. That burns a surplus, which may "
            f"pay in this system, so its cost can be too low. It applies to: {burning}."
        )
    if ramped := named(store.name for store in stores if store.ramp_mw_per_hour):
        yield f"A storage unit has no ramp, so these may change faster: {ramped}."
    if kept := named(store.name for store in stores if not store.may_export):
        yield f"PyPSA cannot keep a store's discharge within the demand, so these may sell: {kept}."
    if limited := named(s.name for s in stores if s.max_cycles_per_year or s.max_cycles_per_day):
        yield f"A storage unit has no limit on cycles, so these may cycle more: {limited}."
    if wearing := named(store.name for store in stores if store.wears):
        yield f"PyPSA has no cost by the depth of a cycle, so these wear for free: {wearing}."
    levels = ((store, (store.min_level_mwh, store.max_level_mwh)) for store in stores)
    if timed := named(store.name for store, limits in levels if str in map(type, limits)):
        yield f"A storage unit's limits cannot vary in time, so these ignore such limits: {timed}."
    floored = (store for store in stores if store.floor_soc or store.min_level_mwh)
    leaking = (store for store in floored if store.inflow and store.self_discharge_per_hour)
    if surplus and (short := named(store.name for store in leaking)):
        yield (
            "The self-discharge below the floor is taken off the inflow, so these stores can "
            f"spill that much less: {short}."
        )
    if sinking := named(store.name for store in stores if store.may_top_up):
        yield f"PyPSA holds a floor against self-discharge only by charging, for: {sinking}."
    owned = Counter(store.charges_from for store in stores if store.charges_from)
    if shared := named(farm for farm, count in owned.items() if count > 1):
        yield f"The stores that share one of these farms can also charge each other: {shared}."


def _of_connections(case: Case, sizes: Sizes) -> Iterator[str]:
    connections, margin = case.system.connections, np.subtract(*case.trade_prices)[0]
    # Under net metering, an import that is sold again lets a dearer hour's export be netted.
    shifts = (attribute(connections, "nets") > 0) & (np.ptp(margin, axis=0) > 0)
    pays = ((margin < 0).any(axis=0) | shifts) & (sizes.export_mw > 0)
    if both := named(each.name for each in compress(connections, pays)):
        yield (
            "PyPSA lets a connection import and export at once, which may pay at these prices, "
            f"so its cost can be too low. It applies to: {both}."
        )
    if shared := named(bus.name for bus in case.system.shared_buses):
        yield f"PyPSA lets one connection sell what another buys, at: {shared}."
    for connection, billing in zip(connections, case.billings, strict=True):
        if billing and (rules := " and ".join(_tariff_rules(billing))):
            yield (
                f'The network leaves out the {rules} of "{connection.name}". It has the first '
                "tier's rates, and demand charges on the highest step."
            )


def _tariff_rules(billing: Billing) -> Iterator[str]:
    """Those that are neither a price in each step nor a price on a plain peak."""
    tariff, meters = billing.tariff, billing.meters
    rules = {
        "tiers": any(row.tiers for row in tariff.energy) or any(x.tiers for x in tariff.demand),
        "mean of the highest days": any(meter.count > 1 for meter in meters),
        "demand window": any((np.diff(meter.window) == 0).any() for meter in meters),
        "coincident charges": tariff.coincident,
        "minimum bill": tariff.has_minimum,
        "limit on what exports are credited": tariff.nets_monthly,
    }
    return (rule for rule, holds in rules.items() if holds)


def _of_lines(case: Case, sizes: Sizes) -> Iterator[str]:
    system = case.system
    lines = list(compress(system.lines, sizes.line_mw > NOTHING_MW))
    passive = [line for line in lines if system.obeys_angles(line)]
    links = [line for line in lines if not system.obeys_angles(line)]
    if any(line.loss_factor for line in passive):
        asked = {"mode": "tangents", "segments": len(loss_pieces(system)[0])}
        yield (
            f"PyPSA counts the losses of lines only with optimize(transmission_losses={asked}), "
            "and may then overstate one to burn a surplus."
        )
    moving = (line for line in passive if line.expandable or isinstance(line.availability, str))
    if moved := named(line.name for line in moving if line.loss_factor):
        yield f"PyPSA spreads its tangents over the rating in use, so losses differ on: {moved}."
    if rigid := named(line.name for line in passive if line.reactance == 0):
        yield f"PyPSA cannot find angles with a reactance of 0, so these have a tiny one: {rigid}."
    if lossless := named(line.name for line in links if line.loss_factor):
        yield f"A link has no quadratic loss, so these lose nothing: {lossless}."
    if free := named(line.name for line in passive if line.flow_cost):
        yield f"A line under the flow law has no running cost, so these carry for free: {free}."
    paid, surplus = (case.values(links, "flow_cost") < 0).any(axis=(0, 1)), _burning_may_pay(case)
    gains = compress(links, paid | (surplus & (attribute(links, "efficiency") < 1)))
    if both := named(line.name for line in gains if not line.one_way):
        yield (
            "PyPSA lets a line's two links run against each other, which may pay in this system, "
            f"so its cost can be too low. It applies to: {both}."
        )


def _of_outages(case: Case) -> Iterator[str]:
    if not (security := case.system.security) or not outages(case.system):
        return
    yield (
        "PyPSA guards against outages only with optimize.optimize_security_constrained("
        'branch_outages=network.passive_branches().query("outage").index).'
    )
    if security.rating_factor != 1:
        yield "PyPSA holds lines to their usual ratings after an outage, without rating_factor."
    if any(store.grid_booster for store in case.stores):
        yield "PyPSA has no relief after an outage, by a booster or by running back generation."


def _burning_may_pay(case: Case) -> bool:
    """False only if energy is nowhere a burden, because any surplus can be avoided for free."""
    system, running = case.system, column_prices(case)
    bought, sold = (prices[0] for prices in case.trade_prices)
    netting = attribute(system.connections, "nets") > 0
    paid_to_store = any((running[key] < 0).any() for key in ("charge", "discharge"))
    if system.renewable_share or paid_to_store or np.any(running.get("spill", 0)):
        return True
    if system.dump_cost == 0 and all(farm.connection_mw is None for farm in system.renewables):
        return False
    # A loop takes at least two lines, and congestion on one can turn a price negative.
    looped = sum(system.obeys_angles(line) for line in system.lines) > 1
    return bool(
        looped
        or any(np.any(running.get(key, 0) < 0) for key in ("output", "used", "imported", "forward"))
        # Under net metering, an import also earns the right to net an export.
        or np.any(netting & ((bought - sold).max(axis=0) > bought.min(axis=0)))
        or np.any(case.fixed_demand[0] < 0)
        or any(len(unit.outputs) > 1 for unit in system.generators)
        or any(u.has_ramp for u in system.generators)
        or np.any(output_shares(case)[0] > 0)
        or any(store.max_level_mwh is not None for store in case.stores)
        or any(not system.may_spill(farm) for farm in system.renewables)
    )


def named(names: Iterable[str]) -> str:
    quoted = [f'"{name}"' for name in names]
    rest = f" and {len(quoted) - MOST_NAMES:,} more" if len(quoted) > MOST_NAMES else ""
    return ", ".join(quoted[:MOST_NAMES]) + rest
