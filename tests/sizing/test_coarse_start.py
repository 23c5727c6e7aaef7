"""A coarse period shortens the search for the sizes, and changes nothing that is proven."""

import numpy as np
import pytest
from pytest import approx

from storeplan.lp.basis import Basis
from storeplan.lp.cuts import SecondStage
from storeplan.model.matrix.templates import template
from storeplan.sizing.benders import coarse_start
from storeplan.sizing.route import size_jointly
from storeplan.study.schema.methods import Joint
from tests.random_studies.checks import check_family
from tests.small import HIGHS, make, unit

STEPS = 2001


def windy_island(steps=STEPS):
    rng = np.random.default_rng(5)
    wind = [np.convolve(rng.normal(size=steps + 39), np.ones(40), "valid") for _ in range(2)]
    return make(
        4 + np.sin(np.arange(steps) * np.pi / 12),
        np.maximum(5 + 0.8 * np.array(wind), 0),
        generators=[unit("diesel", 9, 250)],
        storage=[{"name": "s", "power_cost": 4e4, "energy_cost": 3e3, "charge_efficiency": 0.8}],
    )


def test_the_same_optimum_takes_far_fewer_solves_of_the_real_period(monkeypatch, lower):
    lengths, evaluate = [], SecondStage.evaluate

    def counting(second, z):
        lengths.append(len(second.subproblems[0].problem.columns["demand"]))
        return evaluate(second, z)

    def sized():
        lengths.clear()
        plan = size_jointly(windy_island(), Joint(route="decomposed", gap=1e-4), HIGHS)
        assert plan.status == "optimal"
        return plan.objective, lengths.count(STEPS)

    monkeypatch.setattr(SecondStage, "evaluate", counting)
    cost, solves = sized()
    lower(coarse_steps=STEPS)
    plain_cost, plain_solves = sized()
    assert cost == approx(plain_cost, 1e-4)
    assert solves <= 0.6 * plain_solves


def test_each_step_takes_the_basis_of_its_coarse_step():
    system = windy_island(8).system
    coarse, fine = template(system, 5, 1.0), template(system, 11, 1.0)
    columns, rows = np.full(len(coarse.cost), 9), np.full(len(coarse.row_lower), 9)
    coarse.write(columns, "stored", np.arange(5)[:, None])
    coarse.write(columns, "drift", 7)
    rows[coarse.rows["balance"]] = np.arange(5)[:, None]
    basis, expected = Basis(columns, rows).refined(coarse, fine), [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4]
    assert fine.read(basis.columns, "stored").ravel().tolist() == expected
    assert basis.rows[fine.rows["balance"]].ravel().tolist() == expected
    assert fine.read(basis.columns, "drift") == 7


@pytest.mark.parametrize("seed", [25, 4050])
def test_random_studies_are_still_true_from_a_coarse_start(seed, monkeypatch, lower):
    started = []
    lower(coarse_steps=1)
    monkeypatch.setattr(coarse_start, "steps_in", lambda *_: 2)
    begin_like = SecondStage.begin_like
    monkeypatch.setattr(SecondStage, "begin_like", lambda *a: started.append(begin_like(*a)))
    assert [str(each) for each in check_family([seed], ["decomposed"]) if not each.only_slow] == []
    assert started
