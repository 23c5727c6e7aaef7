"""Solvers behind linopy: their bounds, their limits, and what is not infeasible."""

from dataclasses import replace
from types import SimpleNamespace

import linopy
import numpy as np
import pytest
import scipy.sparse as sp
from pytest import approx

from storeplan.lp.backend import Backend
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Status
from storeplan.lp.solver_dialects import OPTION_NAMES, Ending, ending, solver_options
from storeplan.sizing.route import size_jointly
from storeplan.study.schema.methods import Joint, Solver
from tests.small import HIGHS, make, unit


@pytest.fixture(params=["cbc", "glpk", "scip", "cplex", "gurobi"])
def name(request):
    if request.param not in linopy.available_solvers:
        pytest.skip(f"{request.param} is not installed")
    return request.param


def covering(rows, columns):
    """Pick the cheapest items that cover every row."""
    rng = np.random.default_rng(1)
    return Problem(
        sp.csr_array(rng.integers(1, 99, (rows, columns)).astype(float)),
        np.full(rows, 25.0 * columns),
        np.full(rows, np.inf),
        np.zeros(columns),
        np.ones(columns),
        rng.uniform(500, 1500, columns),
        np.ones(columns, dtype=bool),
    )


def solve(problem, name, limits=None, **options):
    spelled = {getattr(OPTION_NAMES[name], key).split()[0]: v for key, v in options.items()}
    return Backend(Solver(name=name, options=spelled)).solve(problem, limits or Limits())


def test_the_users_wide_gap_is_obeyed_and_proves_no_more_than_it_did(name):
    problem = covering(6, 25)
    best = Backend(HIGHS).solve(problem, Limits(0)).objective
    loose, tight = solve(problem, name, gap=0.3), solve(problem, name)
    assert loose.status is Status.HEURISTIC
    assert 0.7 * best <= loose.bound < best <= loose.objective + 1e-6
    assert (tight.status, tight.objective) == (Status.OPTIMAL, approx(best))


def test_a_time_limit_is_neither_an_error_nor_infeasibility(name):
    problem = covering(40, 300)
    stopped = solve(problem, name, seconds=1)
    assert stopped.status in (Status.TIME_LIMIT, Status.NO_POINT)  # as the machine's speed has it
    assert stopped.bound < stopped.objective
    instant = solve(problem, name, seconds=0.001 if name == "cbc" else 0)
    assert instant.status in (Status.TIME_LIMIT, Status.NO_POINT)


def test_a_node_limit_gives_a_point_without_proof(name):
    if not OPTION_NAMES[name].nodes:
        pytest.skip(f"{name} has no node limit")
    found = solve(covering(15, 100), name, Limits(nodes=1))
    assert found.status is Status.HEURISTIC
    assert 0.9 * found.objective < found.bound < found.objective


@pytest.mark.parametrize("whole", [False, True])
def test_unbounded_is_told_from_infeasible(name, whole):
    problem = replace(covering(2, 3), integer=np.array([whole, False, False]))
    problem = replace(problem, cost=np.array([1.0, 1, -1]), upper=np.array([1, 1, np.inf]))
    assert solve(problem, name).status is Status.UNBOUNDED
    blocked = replace(problem, matrix=sp.csr_array([[1.0, 1, 0], [1, 1, 1]]))
    assert solve(blocked, name).status is Status.INFEASIBLE


def test_no_point_yet_is_not_infeasible_whatever_linopy_says():
    said = "time limit exceeded, no integer solution"
    assert ending("cplex", "infeasible", said, "") is Ending.OUT_OF_TIME
    log = "TIME LIMIT EXCEEDED; SEARCH TERMINATED"
    assert ending("glpk", "infeasible_or_unbounded", "integer undefined", log) is Ending.OUT_OF_TIME
    assert ending("glpk", "infeasible_or_unbounded", "undefined", "") is Ending.FAILED


def test_the_users_gap_holds_and_the_tighter_of_two_limits():
    limits = replace(Limits.starting_now(0.01, 1000), nodes=5, absolute_gap=2.0)
    given = {"mipgap": 0.2, "timelimit": 7, "NodeLimit": 50}
    options = {"mipgap": 0.2, "timelimit": 7, "NodeLimit": 5, "MIPGapAbs": 2.0, "Threads": 1}
    assert solver_options("gurobi", given, limits) == (options, 7)


def test_gurobis_options_may_be_spelt_with_underscores():
    given = {"time_limit": 5, "mip_gap": 0.05, "threads": 4}
    assert solver_options("gurobi", given, Limits.starting_now(1e-4, 3600)) == (given, 5)


@pytest.mark.parametrize("status", [16, 17])
@pytest.mark.parametrize("points", [0, 1])
def test_gurobis_best_point_outlives_its_limit_on_work_or_memory(monkeypatch, status, points):
    def stopped(model, name, **options):
        ones = [SimpleNamespace(VarName=f"x{label}", X=1.0) for label in range(model.nvars)]
        solver = SimpleNamespace(
            status=SimpleNamespace(legacy_status=status),
            report=SimpleNamespace(dual_bound=100.0),
            solver_model=SimpleNamespace(SolCount=points, getVars=lambda: ones),
        )
        monkeypatch.setattr(linopy.Model, "solver", solver)
        return "error", "internal_solver_error"

    monkeypatch.setattr(linopy, "available_solvers", ["gurobi"])
    monkeypatch.setattr(linopy.Model, "solve", stopped)
    found = solve(problem := covering(2, 6), "gurobi")
    assert found.status is (Status.HEURISTIC if points else Status.NO_POINT)
    if points:
        assert (found.objective, found.bound) == (approx(problem.cost.sum()), 100.0)


@pytest.mark.skipif("cbc" not in linopy.available_solvers, reason="cbc is not installed")
def test_a_plan_from_cbc_at_a_wide_gap_keeps_a_true_bound():
    keys = ("min_output_mw", "no_load_cost", "start_cost")
    rows = [
        *((68, 23, 47, 243, 1092), (30, 52, 21, 795, 1955), (22, 23, 15, 365, 1582)),
        *((57, 39, 39, 311, 899), (61, 49, 42, 126, 784), (47, 35, 32, 810, 1791)),
    ]
    times = {"min_up_hours": 3, "min_down_hours": 3}
    units = [
        unit(f"g{i}", *row[:2], **dict(zip(keys, row[2:], strict=True)), **times)
        for i, row in enumerate(rows)
    ]
    demand = [130, 157, 183, 220, 105, 167, 176, 107, 57, 223, 108, 110]
    case = make(demand, generators=units, unserved_cost=500)
    plan = size_jointly(case, Joint(), Solver(name="cbc", options={"ratioGap": 0.2}))
    assert plan.lower_bound <= 71_215_880 * (1 + 1e-9) <= plan.objective * (1 + 1e-6)
    assert plan.status != "optimal"
