"""From stores that go both ways at once to stores that take turns."""

from dataclasses import replace

import numpy as np
from pytest import approx

from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.solution import Limits
from storeplan.model.operating_problem import operating_problem
from storeplan.model.sizes import Sizes
from storeplan.model.state import State
from storeplan.sizing.benders.charge_modes import directions
from tests.small import HIGHS, existing, make, solve, unit


def test_the_relaxation_shares_a_stores_power_between_its_two_ways():
    # With c + d = 10 and d = c / 2 it burns 10 / 3 MW. At full power both ways it would burn 5.
    store = existing(10, 0, charge_efficiency=0.5, rating="grid")
    case = make([0], [10], storage=[store], curtailment_cost=3)
    problem = operating_problem(
        case, State.first(case, Sizes.today(case.system)), Sizes.today(case.system)
    )
    assert PersistentSolver(HIGHS).solve(problem.relaxed(), Limits()).objective == approx(20)
    assert solve(case)[0] == approx(30)


def test_two_stores_that_each_discharge_half_the_time_take_turns():
    stores = [existing(10, 40) | {"name": name} for name in "xy"]
    case = make([1] * 5, generators=[unit("diesel", 20, 100)], storage=stores)
    _, schedule, plan = solve(case)
    half = np.outer([5, 5, 5, 5, 0], [1, 1])
    ways = directions(case, plan.sizes, replace(schedule, charge=half, discharge=half))
    assert ways.tolist() == [[1, -1], [-1, 1], [1, -1], [-1, 1], [0, 0]]
