"""The audit's rules for lines. It works with angles, where the model has loops."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from storeplan.dispatch.audit_stores import level_range
from storeplan.dispatch.audit_units import Violation
from storeplan.model.case import Case, attribute
from storeplan.model.physics.losses import LOSS_ERROR
from storeplan.model.sizes import NOTHING_MW, Sizes
from storeplan.model.solution.schedule import Schedule
from storeplan.study.topology import outages


def _incidence(case: Case) -> np.ndarray:
    return case.at_buses(case.system.lines, "bus1") - case.at_buses(case.system.lines, "bus0")


def _ratings(case: Case, sizes: Sizes) -> np.ndarray:
    return np.maximum(case.values(case.system.lines, "availability")[0], 0) * sizes.line_mw


def _loss_violations(case: Case, flow: np.ndarray, curved: np.ndarray) -> np.ndarray:
    """By how much these quadratic losses miss the highest tangent, or else the parabola."""
    lines, count = case.system.lines, case.system.loss_tangents
    resistance = attribute(lines, "loss_factor")
    if count is None:
        return np.abs(curved - resistance * flow**2) - LOSS_ERROR * np.abs(flow) * (resistance > 0)
    largest = [(x.max_capacity_mw or 0.0) if x.expandable else x.capacity_mw for x in lines]
    share = [1.0 if isinstance(line.availability, str) else line.availability for line in lines]
    points = np.linspace(0, np.multiply(share, largest), count + 1)[:, None]
    return np.abs(curved - resistance * (2 * points * np.abs(flow) - points**2).max(axis=0))


def _quadratic_losses(case: Case, s: Schedule) -> np.ndarray:
    return s.loss - (1 - attribute(case.system.lines, "efficiency")) * np.abs(s.flow)


def delivered(case: Case, s: Schedule) -> np.ndarray:
    """What the lines bring to each bus, after their losses."""
    lines = case.system.lines
    lost, half = (1 - attribute(lines, "efficiency")) * s.flow, _quadratic_losses(case, s) / 2
    arrives = (s.flow - np.maximum(lost, 0) - half) @ case.at_buses(lines, "bus1")
    return arrives + (-s.flow + np.minimum(lost, 0) - half) @ case.at_buses(lines, "bus0")


def line_violations(case: Case, sizes: Sizes, s: Schedule) -> Iterator[Violation]:
    system, lines, curved = case.system, case.system.lines, _quadratic_losses(case, s)
    yield "line rating", lines, np.abs(s.flow) + curved - _ratings(case, sizes)
    yield "one-way flow", lines, -s.flow * attribute(lines, "one_way")
    yield "line loss", lines, _loss_violations(case, s.flow, curved)
    there = (sizes.line_mw > NOTHING_MW) | (attribute(lines, "binds_unbuilt") > 0)
    passive = np.flatnonzero(there & np.array([*map(system.obeys_angles, lines)], dtype=bool))
    if len(passive):
        lines = tuple(lines[i] for i in passive)
        reactance = attribute(lines, "reactance")
        # A line without reactance is judged as the stiffest of the others would be.
        unit = np.where(reactance, reactance, np.abs(reactance[reactance != 0]).min(initial=1.0))
        drops = _incidence(case)[passive] / unit[:, None]
        driven = (s.flow[:, passive] - attribute(lines, "phase_shift_mw")) * reactance / unit
        angles = np.linalg.lstsq(drops, driven.T, rcond=None)[0]
        yield "flow law", lines, np.abs((drops @ angles).T - driven)


def outage_violations(
    case: Case, sizes: Sizes, s: Schedule, tolerance: float
) -> Iterator[Violation]:
    """The first outage after which a line is overloaded, whatever the boosters do."""
    system = case.system
    if system.security is None or not (lost := outages(system)):
        return
    passive = np.flatnonzero([*map(system.obeys_angles, system.lines)])
    lines = tuple(system.lines[i] for i in passive)
    incidence, flow = _incidence(case)[passive], s.flow[:, passive]
    conducts = incidence / attribute(lines, "reactance")[:, None]
    spread = -conducts @ np.linalg.pinv(incidence.T @ conducts, hermitian=True)
    limit = system.security.rating_factor * _ratings(case, sizes)[:, passive]
    number = {line.name: i for i, line in enumerate(lines)}
    for line in lost:
        # The line is as good as gone once a transfer between its ends cancels what it carries.
        o = number[line.name]
        moved = -spread @ incidence[o]
        shares = moved / (1 - moved[o])
        shares[o] = -1.0
        after = flow + np.outer(flow[:, o], shares)
        excess = np.abs(after) - limit
        steps = np.flatnonzero((excess > tolerance).any(axis=1))
        if len(steps) and any(store.grid_booster for store in case.stores):
            effect = spread + np.outer(shares, spread[o])
            left = _after_relief(case, sizes, s, steps, effect, after, limit, incidence)
            excess[steps] = np.minimum(excess[steps], left[:, None])
        if (excess > tolerance).any():
            yield f'line rating after the outage of "{line.name}"', lines, excess
            return


def _relief_range(case: Case, sizes: Sizes, s: Schedule) -> np.ndarray:
    """By step and bus, the most by which the injection can fall and rise after an outage."""
    system, stores = case.system, case.stores
    assert system.security is not None
    hours, given = max(system.security.relief_hours, 1e-12), s.discharge - s.charge
    low, high = level_range(case, sizes)
    above, below = s.level - low + 1e-7, high - s.level + 1e-7
    up = np.minimum(
        sizes.power_mw * attribute(stores, "discharge_per_mw") - given,
        above * attribute(stores, "discharge_efficiency") / hours,
    )
    down = np.minimum(
        sizes.charging_mw(stores) * attribute(stores, "charge_per_mw") + given,
        below / attribute(stores, "charge_efficiency") / hours,
    )
    boosters = attribute(stores, "grid_booster")[:, None] * case.at_buses(stores)
    units, farms = system.generators, system.renewables
    spills = np.array([*map(system.may_spill, farms)], dtype=bool)
    stoppable = (s.output * (1 - attribute(units, "may_consume"))) @ case.at_buses(units)
    stoppable += (np.maximum(s.used, 0) * spills) @ case.at_buses(farms)
    return np.maximum(np.stack([down @ boosters + stoppable, up @ boosters], axis=-1), 0)


def _after_relief(
    case: Case,
    sizes: Sizes,
    s: Schedule,
    steps: np.ndarray,
    effect: np.ndarray,
    after: np.ndarray,
    limit: np.ndarray,
    incidence: np.ndarray,
) -> np.ndarray:
    """The least overload that is left at these steps, from a small linear problem of its own."""
    from scipy.optimize import linprog

    room = _relief_range(case, sizes, s)[steps]
    buses = np.flatnonzero(room.any(axis=(0, 2)))
    _, island = sp.csgraph.connected_components(np.abs(incidence.T) @ np.abs(incidence))
    balances = np.pad((np.unique(island)[:, None] == island[buses]) * 1.0, ((0, 0), (0, 1)))
    rows = np.pad(np.vstack([effect, -effect])[:, buses], ((0, 0), (0, 1)), constant_values=-1.0)
    overload = np.broadcast_to([0.0, np.inf], (len(steps), 1, 2))
    each = sp.eye_array(len(steps))
    found = linprog(
        np.tile(np.append(np.zeros(len(buses)), 1.0), len(steps)),
        sp.kron(each, sp.csr_array(rows)),
        np.hstack([limit - after, limit + after])[steps].ravel(),
        sp.kron(each, sp.csr_array(balances)),
        np.zeros(len(steps) * len(balances)),
        np.hstack([room[:, buses] * [-1, 1], overload]).reshape(-1, 2),
    )
    return found.x.reshape(len(steps), -1)[:, -1] if found.success else np.full(len(steps), np.inf)
