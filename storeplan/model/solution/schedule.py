"""The operation of one scenario, step by step, in the user's terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from storeplan.lp.problem import Problem
from storeplan.model.case import Case, attribute
from storeplan.model.custom.placement import custom_fields
from storeplan.model.matrix.columns import RESERVE_WAYS
from storeplan.model.physics.complementarity import gains_both_ways
from storeplan.model.physics.losses import loss_pieces
from storeplan.model.physics.timing import Timing
from storeplan.model.physics.wear import hinges
from storeplan.model.sizes import Sizes

Commitment = np.ndarray
"""Each unit's status in one scenario, by step. Row 0 is the step before the first."""

PRICES = ("price", "worth", "up_price", "down_price", "co2_price")
BEFORE = ("was_on", "was_level")


@dataclass(frozen=True, eq=False)
class Schedule:
    """Arrays are indexed by step, then by asset; `docs/outputs.md` gives the units."""

    demand: np.ndarray
    unserved: np.ndarray
    dump: np.ndarray
    price: np.ndarray
    output: np.ndarray
    converted: np.ndarray
    """What each of `System.ports` gives."""
    on: np.ndarray
    unit_up: np.ndarray
    unit_down: np.ndarray
    available: np.ndarray
    used: np.ndarray
    charge: np.ndarray
    discharge: np.ndarray
    level: np.ndarray
    worth: np.ndarray
    store_up: np.ndarray
    store_down: np.ndarray
    inflow: np.ndarray
    spill: np.ndarray
    top_up: np.ndarray
    wear: np.ndarray
    imported: np.ndarray
    exported: np.ndarray
    netted: np.ndarray
    held: np.ndarray
    backed_up: np.ndarray
    """By step, service and store."""
    backed_down: np.ndarray
    called_up: np.ndarray
    called_down: np.ndarray
    drawn_today: np.ndarray
    flexible: np.ndarray
    ahead: np.ndarray
    sold_up: np.ndarray
    sold_down: np.ndarray
    import_price: np.ndarray
    export_price: np.ndarray
    flow: np.ndarray
    loss: np.ndarray
    up_price: np.ndarray
    down_price: np.ndarray
    co2_price: np.ndarray
    """The cap's shadow price, per tonne."""
    up_needed: np.ndarray
    down_needed: np.ndarray
    up_short: np.ndarray
    down_short: np.ndarray
    step_weight: np.ndarray
    custom: np.ndarray
    """The variables of `System.custom` that belong to a step."""
    custom_cost: np.ndarray
    custom_spent: np.ndarray
    """Each step's part of each of that function's sums."""
    was_on: np.ndarray
    """Each unit's status before the first step."""
    was_level: np.ndarray
    """Each store's MWh before the first step."""

    @property
    def commitment(self) -> Commitment:
        return np.vstack([self.was_on, self.on])

    @property
    def levels(self) -> np.ndarray:
        """Row 0 is before the first step."""
        return np.vstack([self.was_level, self.level])

    def first(self, steps: int) -> "Schedule":
        return replace(self, **{name: getattr(self, name)[:steps] for name in TIMED})

    @classmethod
    def joined(cls, parts: Sequence["Schedule"]) -> "Schedule":
        return replace(
            parts[0], **{n: np.concatenate([getattr(p, n) for p in parts]) for n in TIMED}
        )


TIMED = tuple(field.name for field in fields(Schedule) if field.name not in BEFORE)


def read_prices(
    problem: Problem, duals: np.ndarray | None, step_hours: float
) -> dict[str, np.ndarray]:
    """Per MWh, from the duals of a linear solve; NaN without them."""
    steps = len(problem.rows["balance"])
    prices: dict[str, np.ndarray] = {}
    for name, row in (
        ("price", "balance"),
        ("worth", "storage balance"),
        ("up_price", "reserve up"),
        ("down_price", "reserve down"),
    ):
        if (rows := problem.rows.get(row)) is None:
            prices[name] = np.zeros((steps, 0) if name == "worth" else steps)
        else:
            hours = 1.0 if name == "worth" else step_hours  # that row is in MWh already
            prices[name] = np.full(rows.shape, np.nan) if duals is None else duals[rows] / hours
    cap = problem.rows.get("co2 cap")
    per_tonne = 0.0 if cap is None else np.nan if duals is None else -duals[cap] + 0.0
    return prices | {"co2_price": np.full(steps, per_tonne)}


def read_schedule(
    case: Case, sizes: Sizes, problem: Problem, x: np.ndarray, duals: np.ndarray | None = None
) -> Schedule:
    """The schedule in a solution of `problem`, for a case of one scenario."""
    values: dict[str, Any] = read_prices(problem, duals, case.step_hours)
    values["step_weight"] = weights = case.step_weights[0]
    for name in ("price", "up_price", "down_price"):
        values[name] = (values[name].T / weights).T
    values |= {name: problem.read(x, name) + 0.0 for name in TIMED if name in problem.columns}
    values["demand"] = values["demand"] + values["flexible"] @ case.at_buses(
        case.system.flexible_loads
    )
    values |= _reserve_amounts(case, values)
    converters = [i for i, _ in case.system.ports]
    values["converted"] = case.efficiencies[0] * values["output"][:, converters]
    floor = sizes.floor_mwh(case.stores)
    values["level"] = floor + problem.read(x, "stored")
    values["was_level"] = floor + problem.read(x, "initial_soc")
    values["import_price"], values["export_price"] = (each[0] for each in case.trade_prices)
    # Where trading both ways gains nothing, the solver may do it all the same. It cancels out.
    both = np.minimum(values["imported"], values["exported"]) * ~gains_both_ways(case)
    values["imported"], values["exported"] = values["imported"] - both, values["exported"] - both
    weights = hinges(case.stores, case.system.wear_segments)[1]
    values["wear"] = np.einsum("jts,js->ts", problem.read(x, "fall"), weights)
    lines = case.system.lines
    sent = problem.read(x, "forward") + problem.read(x, "backward")
    curved = np.einsum("btl,bl->tl", problem.read(x, "over"), loss_pieces(case.system)[1])
    values["loss"] = (1 - attribute(lines, "efficiency")) * sent + curved
    lasting = problem.read(x, "unit_on", absent=1.0)
    for name in ("on", "was_on"):
        values[name] = np.round(
            np.where(problem.columns[name] >= 0, problem.read(x, name), lasting)
        )
    if reserves := case.system.reserves:
        units = case.system.generators
        free = np.array([u.offers_reserve and not reserves.meters(u) for u in units], dtype=bool)
        starts = np.vstack([problem.read(x, "earlier_start"), problem.read(x, "start")]).round()
        running = values["on"].copy()
        for i, lead in enumerate(Timing.of(units, case.step_hours).lead):
            if lead:
                running[:, i] -= np.convolve(starts[:, i], np.ones(lead))[: len(starts)][
                    -len(running) :
                ]
        headroom = running * [unit.capacity_mw for unit in units] - values["output"]
        footroom = values["output"] - running * [unit.min_output_mw for unit in units]
        values["unit_up"] = np.where(free, headroom, values["unit_up"])
        values["unit_down"] = np.where(free, footroom, values["unit_down"])
    return Schedule(**values | custom_fields(case, sizes, values, problem, x))


def _reserve_amounts(case: Case, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Each way: what the system needs in all, what each connection sells, and who backs it."""
    system, found = case.system, {}
    buses = np.isin(system.names["bus"], system.reserve_buses) * 1.0
    counted = {"demand": buses, "used": case.at_buses(system.renewables) @ buses}
    for way in RESERVE_WAYS:
        needed = values[f"{way}_needed"]
        for key, name in (("share", "demand"), ("renewable_share", "used")):
            share = getattr(system.reserves, f"{way}_{key}", 0)
            needed = needed + share * values[name] @ counted[name]
        through = np.zeros((len(system.services), len(system.connections)))
        for n, service in enumerate(system.services):
            through[n] = [
                service.holds(way) and service.connection == c.name for c in system.connections
            ]
        found[f"{way}_needed"], found[f"sold_{way}"] = needed, values["held"] @ through
        found[f"backed_{way}"] = values[f"backed_{way}"].swapaxes(0, 1)
    return found


def switches(on: np.ndarray, was_on: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The starts and the stops in a table of statuses."""
    change = np.diff(on, axis=0, prepend=was_on[None, :])
    return np.maximum(change, 0), np.maximum(-change, 0)


def commit_as(problem: Problem, commitment: Commitment) -> None:
    """Fix every unit's status."""
    was_on, on = commitment[0], commitment[1:]
    start, stop = switches(on, was_on)
    for name, values in (("on", on), ("start", start), ("stop", stop), ("was_on", was_on)):
        problem.fix(name, values)
