"""The two relaxations that suit the bound job to slow units."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from storeplan.lp import lagrangian
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.solution import Limits
from storeplan.model.investment import investment_problem
from storeplan.model.sizes import SizeLimits, Sizes
from storeplan.sizing.proof import lagrangian_bound as bound
from storeplan.sizing.route import size_jointly
from storeplan.sizing.subproblems import build_subproblems, spans_of
from storeplan.study.schema.methods import Bound, Joint
from tests.small import HIGHS, make, unit, yearly

SLOW = {"min_output_mw": 4, "start_cost": 100, "min_up_hours": 4, "min_down_hours": 4}


def blocks_of(demand, hours, **keys):
    case = make(demand, generators=[unit("coal", 10, 1, **SLOW | keys)])
    limits, spans = SizeLimits.exactly(Sizes.today(case.system)), spans_of(case, hours)
    return build_subproblems(case, investment_problem(case, limits, spans), spans)


def cost_of(problem):
    return PersistentSolver(HIGHS).solve(problem, Limits(0.0)).objective


@pytest.mark.parametrize(
    ("demand", "unpriced", "priced"),
    [([0] * 6 + [5] * 6, 30, 80), ([5] * 12, 60, 60), ([5] * 3 + [0] * 6 + [5] * 3, 130, 130)],
    ids=["a start at the seam", "always on", "a start in a block"],
)
def test_a_start_that_hides_in_a_seam_is_half_paid_for(demand, unpriced, priced):
    blocks = blocks_of(demand, 6)
    assert sum(cost_of(each.problem) for each in blocks) == approx(unpriced)
    assert sum(cost_of(each.problem) for each in bound.with_priced_statuses(blocks, 2)) == approx(
        priced
    )


def test_a_few_whole_statuses_keep_a_slow_unit_whole_between_them():
    (block,) = blocks_of([5] * 6, 6, no_load_cost=20)
    sparse = bound.spaced(block.problem, np.array([2]))
    assert sparse.read(sparse.integer, "on").ravel().tolist() == [0, 1, 0, 1, 0, 1]
    assert cost_of(block.problem.relaxed()) == approx(30 + 6 * 10)
    assert cost_of(sparse) == approx(30 + 6 * 20)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow_cases
def test_the_bound_for_slow_units_stays_below_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(bound, "QUICK_SHARE", 0.0)
    monkeypatch.setattr(lagrangian, "MOST_ROUNDS", 8)
    rng, keys = np.random.default_rng(seed), SLOW | {"no_load_cost": 150, "stop_cost": 30}
    case = make(
        rng.uniform(1, 16, (2, 6)).repeat(4, axis=1),
        generators=[unit("a", 10, 20, **keys), unit("b", 8, 30, **keys), unit("peaker", 20, 120)],
        storage=[{"name": "s", "power_cost": yearly(300, 24), "energy_cost": yearly(200, 24)}],
    )
    optimum = size_jointly(case, Joint(route="direct", gap=1e-6), HIGHS).objective
    plan = size_jointly(case, Joint(route="decomposed", branch=False), HIGHS)
    bounded = bound.tightened(case, plan, Bound(block_hours=8), 0.02, HIGHS, 1)
    assert plan.lower_bound < bounded.lower_bound <= optimum * (1 + 1e-6)


def test_no_round_begins_that_the_time_left_could_not_finish():
    clock = SimpleNamespace(seconds_left=1200.0)

    def rounds(spacing):
        while True:
            clock.seconds_left -= 500
            yield clock.seconds_left

    case = make([5], generators=[unit("coal", 10, 1, **SLOW)])
    assert list(bound._ever_closer(case, rounds, clock)) == [700, 200]
