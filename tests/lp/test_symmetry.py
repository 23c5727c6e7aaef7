"""Branching on counts of like units, and the tighter fuel rows that make it nearly exact."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from pytest import approx

from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits
from storeplan.lp.symmetry import SymmetrySolver
from storeplan.model.operating_problem import operating_problem
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import read_schedule
from storeplan.model.solution.schedule_costs import operating_costs
from storeplan.model.state import State
from tests.small import HIGHS, make, unit

EXACT = Limits(1e-8)


def operating(case):
    return operating_problem(
        case, State.first(case, Sizes.today(case.system)), Sizes.today(case.system)
    )


def twins(count, **keys):
    keys |= {"min_output_mw": 5, "start_stop_mw": 5, "initial_hours": -9}
    return [unit(f"u{i}", 20, 10 + i / 10, quadratic_cost=1, **keys) for i in range(count)]


@pytest.mark.parametrize("min_up_hours", [0, 3])
def test_counting_finds_the_plain_optimum_and_tangents_never_overcharge(min_up_hours):
    units = twins(4, min_up_hours=min_up_hours, no_load_cost=30, start_cost=15)
    for demand in np.random.default_rng(0).uniform(0, 60, (8, 6)):
        case = make(demand, generators=units, unserved_cost=200)
        problem = operating(case)
        assert problem.identical.shape[0] == 6
        found = SymmetrySolver(HIGHS).solve(problem, EXACT)
        assert found.objective == approx(PersistentSolver(HIGHS).solve(problem, EXACT).objective)
        schedule = read_schedule(case, Sizes.today(case.system), problem, found.x)
        assert problem.read(found.x, "on") == approx(schedule.on, abs=1e-6)
        assert (
            found.objective
            <= sum(operating_costs(case, Sizes.today(case.system), schedule).values()) + 1e-6
        )


def test_two_half_started_units_cannot_share_a_load_more_cheaply():
    # One unit gives 5 MW and then 20, and the other starts at 5. Half of each would give 12.5 MW.
    case = make([5, 25], generators=[u | {"marginal_cost": 0} for u in twins(2, min_up_hours=2)])
    problem = operating(case)
    problem.fix("on", [[0.5, 0.5], [1, 1]])
    assert PersistentSolver(HIGHS).solve(problem.relaxed(), EXACT).objective == approx(
        25 + 400 + 25
    )


def test_a_whole_count_of_fractions_is_not_taken_for_a_solution():
    # Minimise the larger of two binaries that sum to one.
    matrix = sp.csr_array([[1.0, 1, 0], [-1, 0, 1], [0, -1, 1]])
    rows = np.array([1.0, 0, 0]), np.array([1, np.inf, np.inf])
    problem = Problem(matrix, *rows, np.zeros(3), np.ones(3), np.eye(3)[2], np.arange(3) < 2)
    found = SymmetrySolver(HIGHS).solve(replace(problem, identical=matrix[:1]), EXACT)
    assert (found.status, found.objective, found.bound) == ("optimal", 1, 1)
