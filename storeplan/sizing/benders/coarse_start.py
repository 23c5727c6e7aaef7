"""A first point for Benders, from the same period in steps of several hours.

Most iterations go into finding where the optimum roughly lies, and a coarse period shows that in a
fraction of the time. Its bases also save most of the first real solves. It proves nothing, and none
of its cuts are kept.

Its steps are means of several real ones, but are taken as of the real length, so that the system's
own matrix serves. A store is then given that share of its energy.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from storeplan.errors import SolveError
from storeplan.lp.benders import Benders
from storeplan.lp.cuts import SecondStage
from storeplan.lp.master import Master
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits
from storeplan.lp.trust_region import FEW_SIZES
from storeplan.lp.two_stage import Subproblem
from storeplan.model.case import Case, steps_in
from storeplan.model.operating_problem import slack_penalty
from storeplan.model.shortcuts import thresholds
from storeplan.sizing.benders.scaling import Scales
from storeplan.sizing.subproblems import build_subproblems
from storeplan.study.schema.methods import Solver

COARSE_HOURS = 4
"""The length of a coarse step. Six of them still show a day's cycle."""
COARSE_GAP = 5e-4
"""Closer than this, the coarse optimum is no nearer to the real one."""


def coarse_start(
    case: Case, first_stage: Problem, scales: Scales, limits: Limits, solver: Solver, threads: int
) -> tuple[np.ndarray, SecondStage] | None:
    """The coarse optimum, and the subproblems with their bases.

    None for many sizes, where means say little, as of commitment, peaks and prices, or if no point
    is found.
    """
    merged, system = steps_in(COARSE_HOURS, case.step_hours), case.system
    if not 0 < first_stage.is_open.sum() <= FEW_SIZES:
        return None
    if merged < 2 or case.steps < merged * thresholds.IN_FORCE.coarse_steps:
        return None
    if system.connections or system.commits:
        return None
    coarse = _means(case, merged)
    whole = build_subproblems(coarse, first_stage, [slice(0, coarse.steps)])
    second = SecondStage(
        [_with_energy_share(each, 1 / merged) for each in whole],
        solver,
        threads,
        slack_penalty(coarse),
        scale=scales.demand_mw,
    )
    master = Master(first_stage, second, scales.variables, scales.cost, solver, coarse.tail_risk)
    rough = replace(limits, gap=max(limits.gap, COARSE_GAP))
    try:
        found = Benders(master).minimise(first_stage.relaxed(), scales.first_point(None), rough)
    except SolveError:
        return None  # if the real period fails too, it says why
    return (found.incumbent.z, second) if found.incumbent else None


def _means(case: Case, merged: int) -> Case:
    steps = case.steps // merged
    series = {
        name: values[:, : steps * merged].reshape(-1, steps, merged).mean(axis=2)
        for name, values in case.series.items()
    }
    return replace(case.during(slice(0, steps)), series=series)


def _with_energy_share(subproblem: Subproblem, share: float) -> Subproblem:
    levels = subproblem.problem.indices("energy_mwh", "initial_soc", "target")
    factors = np.where(np.isin(subproblem.linked, levels), share, 1.0)
    return replace(subproblem, link=sp.csr_array(sp.diags_array(factors) @ subproblem.link))
