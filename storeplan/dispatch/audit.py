"""Checking a schedule against the study, in plain arithmetic and without the model or the solver.

The physics is stated here a second time on purpose: a fault in the model cannot hide itself.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from storeplan.dispatch.audit_connections import connection_violations
from storeplan.dispatch.audit_custom import custom_violations
from storeplan.dispatch.audit_lines import delivered, line_violations, outage_violations
from storeplan.dispatch.audit_stores import (
    end_violations,
    farm_violations,
    level_range,
    store_violations,
)
from storeplan.dispatch.audit_units import Violation, output_range, running_steps, unit_violations
from storeplan.errors import SolveError
from storeplan.model.case import Case, attribute
from storeplan.model.matrix.tangents import tangent_error_per_hour
from storeplan.model.shortcuts.fleets import Fleets
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule
from storeplan.model.solution.schedule_costs import operating_costs
from storeplan.tariffs.formula import COST_KINDS

TOLERANCE, FINEST_TOLERANCE = 1e-4, 5e-6
"""MW or MWh. Under a peak of 1 MW the tolerance shrinks with it, as far as the solver's allows."""
FULL_HORIZON_COSTS = ("co2_excess", "renewable_shortfall", "storage_debt", "wear", *COST_KINDS)
"""Kinds that belong to no single step, and so are missing from the windows' sum of costs."""


@dataclass(frozen=True)
class Finding:
    rule: str
    asset: str
    time: str
    amount: float

    def __str__(self) -> str:
        return f'{self.rule}: "{self.asset}" at {self.time} UTC, by {self.amount:.4g}'


def audit(
    case: Case,
    sizes: Sizes,
    schedule: Schedule,
    solver_cost: float | None = None,
    may_owe: bool = False,
) -> list[Finding]:
    """The first breach of each rule, in a case of one scenario.

    An operator who does not know the future `may_owe`: a cycle left open is then charged for.
    """
    if any(unit.members > 1 for unit in case.system.generators):
        fleets = Fleets.behind(case)
        case, sizes, schedule = fleets.single, fleets.split_sizes(sizes), fleets.split(schedule)
    running = running_steps(case, schedule)
    violations = (
        *_bus_violations(case, sizes, schedule),
        *line_violations(case, sizes, schedule),
        *store_violations(case, sizes, schedule),
        *farm_violations(case, schedule),
        *custom_violations(case, sizes, schedule),
        *connection_violations(case, sizes, schedule),
        *(() if may_owe else end_violations(case, sizes, schedule)),
        *unit_violations(case, sizes, schedule, running),
        *_reserve_violations(case, sizes, schedule, running),
    )
    flows = case.demand, schedule.available, schedule.exported, schedule.output
    peak = max(np.abs(each).max(initial=0) for each in flows)
    tolerance = float(np.clip(TOLERANCE * peak, FINEST_TOLERANCE, TOLERANCE))
    findings = _findings(case, violations, tolerance)
    if not findings:  # the flows after an outage mean something only if those before it are right
        findings = _findings(case, outage_violations(case, sizes, schedule, tolerance), tolerance)
    if solver_cost is not None:
        costs = operating_costs(case, sizes, schedule)
        exact = sum(cost for kind, cost in costs.items() if kind not in FULL_HORIZON_COSTS)
        tangents = tangent_error_per_hour(case.system) * case.steps * case.step_hours
        slack = 1e-7 * sum(map(abs, costs.values())) + tolerance * case.system.unserved_cost
        if not -slack <= exact - solver_cost <= slack + tangents:
            findings.append(
                Finding(
                    "cost", "the system", f"{case.times[-1]:%Y-%m-%d %H:%M}", exact - solver_cost
                )
            )
    return findings


def _findings(case: Case, violations: Iterable[Violation], tolerance: float) -> list[Finding]:
    return [
        Finding(
            rule,
            assets[i].name if assets else "the system",
            f"{case.times[step]:%Y-%m-%d %H:%M}",
            excess[step, i],
        )
        for rule, assets, excess in violations
        for step, i in np.argwhere(~(excess <= tolerance))[:1]
    ]


def require_sound(
    case: Case,
    sizes: Sizes,
    schedule: Schedule,
    solver_cost: float | None = None,
    may_owe: bool = False,
) -> None:
    if findings := audit(case, sizes, schedule, solver_cost, may_owe):
        listed = "".join(f"\n  {finding}" for finding in findings)
        raise SolveError(
            f'The schedule of scenario "{case.names[0]}" failed its audit, so no result was '
            "written. "
            f"Check solver.options; otherwise this is a fault in storeplan.{listed}"
        )


def _bus_violations(case: Case, sizes: Sizes, s: Schedule) -> Iterator[Violation]:
    system, fixed, windows = case.system, case.fixed_demand[0], case.load_windows
    flexible = s.flexible @ case.at_buses(system.flexible_loads)
    demand, sheddable = fixed + flexible, np.maximum(fixed, 0) + flexible
    beyond = np.maximum(s.flexible - windows.most_mw, -s.flexible)
    yield "power of a flexible load", system.flexible_loads, beyond
    ahead = case.step_hours * (s.flexible - windows.even_mw).cumsum(axis=0)
    beyond = np.maximum(ahead - windows.ahead_mwh[1:], -ahead - windows.behind_mwh[1:])
    yield "energy of a flexible load", system.flexible_loads, beyond
    ports = [port for _, port in system.ports]
    taken = s.output[:, [i for i, _ in system.ports]]
    yield "conversion", (), np.abs(s.converted - taken * case.values(ports, "efficiency")[0])
    supply = (
        s.output
        * [-1 if unit.outputs else 1 for unit in system.generators]
        @ case.at_buses(system.generators)
        + s.converted @ case.at_buses(ports)
        + s.used @ case.at_buses(system.renewables)
        + (s.discharge - s.charge) @ case.at_buses(case.stores)
        + (s.imported - s.exported) @ case.at_buses(system.connections)
        + delivered(case, s)
    )
    yield "balance", system.buses, np.abs(supply + s.unserved - s.dump - demand)
    yield "demand", system.buses, np.abs(s.demand - demand)
    yield (
        "unserved demand",
        system.buses,
        np.maximum(s.unserved - sheddable, -s.unserved),
    )
    yield "dump", system.buses, np.abs(s.dump) if system.dump_cost is None else -s.dump
    available = case.profile[0] * sizes.scale
    least = np.where(
        [system.may_spill(f) for f in system.renewables], np.minimum(available, 0), available
    )
    for key, sign in (("min_level_mwh", -1), ("max_level_mwh", 1)):
        given = [getattr(store, key) is not None for store in case.stores]
        yield key, case.stores, sign * (s.level - case.values(case.stores, key)[0]) * given
    yield "availability", system.renewables, np.abs(s.available - available)
    yield "renewable output", system.renewables, np.maximum(s.used - available, least - s.used)


def _reserve_violations(
    case: Case, sizes: Sizes, s: Schedule, running: np.ndarray
) -> Iterator[Violation]:
    rules, units, stores = case.system.reserves, case.system.generators, case.stores
    if rules is None:
        return
    into, out = attribute(stores, "charge_efficiency"), attribute(stores, "discharge_efficiency")
    credit, offering = rules.storage_rule == "full", attribute(stores, "offers_reserve")
    low, high = level_range(case, sizes)
    above, below = s.level - low - (not credit) * case.step_hours * into * s.charge, high - s.level
    most = np.nan_to_num(attribute(units, "max_reserve_mw"), nan=np.inf)
    ramps = np.reshape([unit.ramps_mw_per_hour for unit in units], (-1, 2)).T
    longer = attribute(case.system.services, "sustain_hours") - rules.sustain_hours
    per_output = np.nan_to_num(attribute(units, "max_reserve_per_output") * s.output, nan=np.inf)
    lowest, highest = output_range(case, sizes)
    counted = np.isin(case.system.names["bus"], case.system.reserve_buses) * 1.0
    farms = case.at_buses(case.system.renewables) @ counted
    ways = (
        (
            "up",
            ramps[0],
            s.unit_up,
            s.store_up,
            s.up_short,
            np.minimum(running * highest - s.output, per_output),
            sizes.power_mw * attribute(stores, "discharge_per_mw")
            - s.discharge
            + credit * s.charge,
            above * out,
        ),
        (
            "down",
            ramps[1],
            s.unit_down,
            s.store_down,
            s.down_short,
            s.output - running * lowest,
            sizes.charging_mw(stores) * attribute(stores, "charge_per_mw")
            - s.charge
            + credit * s.discharge,
            below / into,
        ),
    )
    for way, ramp, by_units, by_stores, short, unit_room, store_room, backing in ways:
        needed = case.values([rules], f"{way}_mw")[0, :, 0]
        needed = needed + getattr(rules, f"{way}_share") * s.demand @ counted
        needed = needed + getattr(rules, f"{way}_renewable_share") * s.used @ farms
        held = np.hstack([by_units, by_stores, -getattr(s, f"sold_{way}")]).sum(axis=1)
        allowed = 0.0 if rules.shortfall_cost is None else short
        yield f"{way}ward reserve", (), (needed - held - allowed)[:, None]
        unit_room = np.minimum(unit_room, np.minimum(most, ramp) if rules.ramp_limited else most)
        unit_room = unit_room * attribute(units, "offers_reserve")
        yield f"{way}ward offer", units, np.maximum(by_units - unit_room, -by_units)
        store_room = store_room * offering
        yield f"{way}ward offer", stores, np.maximum(by_stores - store_room, -by_stores)
        if rules.sustain_hours or longer.any():
            lasting = rules.sustain_hours * by_stores + longer @ getattr(s, f"backed_{way}")
            yield f"sustaining the {way}ward offer", stores, (lasting - backing) * offering
