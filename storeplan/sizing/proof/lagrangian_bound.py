"""A tighter lower bound for a plan with commitment, from blocks of time with integer statuses.

The method is that of `lp/lagrangian.py`, on the subproblems of `subproblems.py`, as Zolan,
Scioletti, Morton and Newman (2021) apply it to microgrids. The first prices are the slopes of the
linear relaxation at its optimum, so the first round already gives about the relaxation's bound, and
integers add to it. Every candidate is open in every block.

Two things suit it to slow units. Their statuses are whole numbers only at steps some way apart: a
unit that is on at two such steps cannot have stopped in between, so little is lost, and far fewer
branches are needed. And a block pays for the statuses that it begins with, and is paid for those
that it hands on. The payments cancel in any real schedule, but a block can no longer begin with a
unit on, at no cost, and then drop it.
"""

import itertools
import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from storeplan.lp.benders import CONTRADICTION
from storeplan.lp.lagrangian import lagrangian_bounds
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Status, relative_gap
from storeplan.lp.two_stage import Subproblem
from storeplan.model.case import Case
from storeplan.model.physics.timing import Timing, memory_steps
from storeplan.model.shortcuts.cost_floor import total_cost_floor
from storeplan.model.shortcuts.fleets import Fleets
from storeplan.model.sizes import SIZES, STORE_SIZES, SizeLimits
from storeplan.model.solution.plan import Plan, Proof
from storeplan.sizing.benders.decomposition import Decomposition, DecompositionOptions, RelaxedPlan
from storeplan.sizing.benders.pricing_problem import Prices, price_stores
from storeplan.sizing.proof.size_limits import SizeLimiter
from storeplan.sizing.route import relaxed_bound
from storeplan.sizing.subproblems import build_subproblems, spans_of
from storeplan.study.schema.methods import Bound, Solver

log = logging.getLogger(__name__)

RELAXATION_GAP, BLOCK_GAP = 1e-3, 2e-4
"""The relaxation only gives the first prices. A block's gap is lost from the bound, so is finer."""
SHORTEST_BLOCK_HOURS, MEMORIES_IN_A_BLOCK = 72, 2
"""A block's units start free of their minimum times, so a short block escapes most of them."""
QUICK_SHARE = 0.1
"""A round that takes less than this share of the time can afford more integers."""


def tightened(
    case: Case, plan: Plan, settings: Bound, gap: float, solver: Solver, threads: int
) -> Plan:
    """The plan with the best bound that the time allows. It is `optimal` if that proves `gap`."""
    limits, cost = Limits.starting_now(BLOCK_GAP, settings.time_limit_seconds), plan.objective
    if cost is None or plan.proof is not Proof.STUDY or plan.status is Status.OPTIMAL:
        return plan
    history = list(plan.bounds)
    known = -np.inf if plan.lower_bound is None else plan.lower_bound

    def spent() -> float:
        return plan.seconds + settings.time_limit_seconds - limits.seconds_left

    def is_enough(bound: float) -> bool:
        bound = max(known, min(bound, covered))
        history.append((round(spent(), 2), min(bound, cost), cost))
        now = relative_gap(cost, bound)
        told = {"stage": "bound", "gap": now, "seconds_left": limits.seconds_left}
        log.info(
            "bound, %.0f s: %.7g, gap %.3g%%", spent() - plan.seconds, bound, 100 * now, extra=told
        )
        return Limits(gap).proves(cost, bound)

    fleets = Fleets.of(case)
    case = fleets.merged
    memory = memory_steps(case.system.generators, case.step_hours) * case.step_hours
    spans = spans_of(
        case, settings.block_hours or max(SHORTEST_BLOCK_HOURS, MEMORIES_IN_A_BLOCK * memory)
    )
    options = DecompositionOptions(spans, solver, threads)
    size_limits = SizeLimiter(case, partial(relaxed_bound, options, limits)).covering(cost)
    covered = size_limits.covers_all
    sizes = replace(fleets.merge_sizes(plan.sizes), unit_on=np.ones(len(case.system.generators)))
    relaxation = Decomposition(case, options, size_limits, sizes.built)
    halfway = limits.deadline - limits.seconds_left / 2
    relaxed = relaxation.size(case.system, Limits(RELAXATION_GAP, halfway), start=sizes)
    if relaxed is None:
        return plan
    first_stage = _bounded(case, relaxation.first_stage, size_limits, cost)
    subproblems = build_subproblems(case, first_stage, spans)
    prices, scale = _first_prices(case, relaxation, relaxed)
    subproblems = with_priced_statuses(subproblems, len(spans))

    def rounds(spacing: np.ndarray) -> Iterator[float]:
        blocks = [replace(each, problem=spaced(each.problem, spacing)) for each in subproblems]
        return lagrangian_bounds(first_stage, blocks, prices, scale, limits, solver, threads)

    found = -np.inf
    for bound in _ever_closer(case, rounds, limits):
        if is_enough(found := max(found, bound)):
            break
    bound = max(known, min(found, covered))
    if bound > cost + CONTRADICTION * abs(cost) or bound == -np.inf:
        return plan
    status = Status.OPTIMAL if Limits(gap).proves(cost, bound) else plan.status
    return replace(
        plan, lower_bound=min(bound, cost), status=status, bounds=tuple(history), seconds=spent()
    )


def with_priced_statuses(subproblems: list[Subproblem], blocks: int) -> list[Subproblem]:
    """At each seam between blocks, a status has the price that makes starts and stops as dear."""
    problems = [each.problem.copy() for each in subproblems]
    for i, (before, after) in enumerate(itertools.pairwise(problems), start=1):
        if i % blocks:
            start, stop = (after.read(after.cost, name)[0] for name in ("start", "stop"))
            handed_on = np.zeros(before.columns["on"].shape)
            handed_on[-1] = (start - stop) / 2
            before.add_cost("on", -handed_on)
            after.add_cost("was_on", handed_on[-1])
    return [replace(each, problem=own) for each, own in zip(subproblems, problems, strict=True)]


def spaced(problem: Problem, spacing: np.ndarray) -> Problem:
    """The relaxation in which each unit's status is an integer only every so many steps."""
    integer, steps = problem.integer.copy(), np.arange(len(problem.columns["on"]))[:, None]
    problem.write(integer, "on", steps % spacing == spacing // 2)
    problem.write(integer, "was_on", spacing == 1)
    return replace(problem, integer=integer)


def _ever_closer(
    case: Case, rounds: Callable[[np.ndarray], Iterator[float]], limits: Limits
) -> Iterator[float]:
    """The bounds, with the spacing halved whenever a round is quick or the prices settle."""
    timing = Timing.of(case.system.generators, case.step_hours)
    spacing = np.maximum(np.minimum(timing.up, timing.down) // 2, 1)
    while True:
        finest, before = (spacing == 1).all(), limits.seconds_left
        for bound in rounds(spacing):
            yield bound
            took, before = before - limits.seconds_left, limits.seconds_left
            if limits.seconds_left < took / 2:
                return  # a round that stops most of its blocks proves nothing more
            if not finest and took < QUICK_SHARE * limits.seconds_left:
                break
        if finest or not limits.seconds_left:
            return
        spacing = np.maximum(spacing // 2, 1)


def _bounded(case: Case, first_stage: Problem, size_limits: SizeLimits, cost: float) -> Problem:
    """With limits that every plan cheaper than `cost` keeps to."""
    bounded, budget = first_stage.copy(), cost - total_cost_floor(case)
    for name in STORE_SIZES:
        bounded.write(bounded.upper, name, getattr(size_limits.most, name))
    priced = (bounded.cost > 0) & ~bounded.integer & np.isfinite(bounded.lower)
    bounded.upper[priced] = np.minimum(
        bounded.upper[priced], bounded.lower[priced] + budget / bounded.cost[priced]
    )
    return bounded


def _first_prices(
    case: Case, relaxation: Decomposition, relaxed: RelaxedPlan
) -> tuple[np.ndarray, np.ndarray]:
    """By subproblem and decision, and a usual size of each decision's price."""
    first_stage, blocks = relaxation.first_stage, len(relaxation.options.spans)
    weights = np.repeat(case.weights, blocks) * case.per_year
    prices = np.zeros((len(weights), len(first_stage.cost)))
    for cut, share in relaxed.cut_weights:
        prices[cut.subproblem] -= weights[cut.subproblem] * share * cut.slope
    if relaxed.prices and relaxation.closed.any():
        _price_closed_stores(prices, weights, case, relaxation, relaxed.prices)
    # A size that is not built costs more than its slopes add up to. The rest is shared out evenly.
    sizes = first_stage.indices(*(name for name in SIZES if name != "unit_on"))
    unbuilt = sizes[
        first_stage.is_open[sizes] & (relaxed.point.z <= first_stage.lower + 1e-9)[sizes]
    ]
    prices[:, unbuilt] += np.outer(
        weights / weights.sum(), first_stage.cost[unbuilt] - prices[:, unbuilt].sum(axis=0)
    )
    scale = np.abs(first_stage.cost) / len(weights)
    if relaxed.prices:
        first_stage.write(
            scale, "boundary_soc", np.abs(relaxed.prices["price"]).mean() * weights.mean()
        )
    return prices, scale


def _price_closed_stores(
    prices: np.ndarray, weights: np.ndarray, case: Case, relaxation: Decomposition, nodal: Prices
) -> None:
    """They have no slopes, so each pays in every block what a small store would earn there."""
    options, columns = relaxation.options, relaxation.first_stage.columns
    blocks, closed = len(options.spans), np.flatnonzero(relaxation.closed).tolist()
    for store, found in price_stores(
        case, nodal, closed, options.solver, options.threads, True
    ).items():
        assert found.by_step is not None
        for k, (i, span) in itertools.product(range(len(case.names)), enumerate(options.spans)):
            own, (power, energy, worth) = (
                k * blocks + i,
                weights[k * blocks] * found.by_step[k, span].T,
            )
            prices[own, columns["power_mw"][store]] = power.sum()
            prices[own, columns["energy_mwh"][store]] = energy.sum()
            if blocks > 1 and (i or case.stores[store].cyclic):
                # It buys its first state of charge from the block before.
                level = columns["boundary_soc"][k, i, store]
                prices[own, level] += worth[0]
                prices[k * blocks + (i - 1) % blocks, level] -= worth[0]
