"""A solve that is cut short still gives an audited plan, with a gap that is true."""

import signal
from dataclasses import replace

import numpy as np
import pytest

from storeplan.dispatch.audit import audit
from storeplan.lp import highs
from storeplan.lp.interior import solve
from storeplan.model.sizes import SizeLimits, Sizes
from storeplan.sizing import best_so_far, progress
from storeplan.sizing.commitment.search import SearchOptions
from storeplan.sizing.first_stage import OnePeriod
from storeplan.sizing.route import size_case
from storeplan.study.schema.methods import Joint
from tests.lp.test_interior import BATTERY, island
from tests.small import HIGHS, unit

ROUTES = [{"route": "interior"}, {"route": "decomposed", "block_hours": 24}]


@pytest.fixture(scope="module")
def case():
    return island(120)


@pytest.fixture(scope="module")
def optimum(case):
    return size_case(case, Joint(route="direct", gap=1e-8), HIGHS).plan.objective


@pytest.fixture(autouse=True)
def every_iteration_is_reported(monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_REPORTS", 0.0)


def interrupting(after, updates):
    """A watcher that presses Ctrl-C at one update."""

    def watch(update):
        updates.append(update)
        if len(updates) == after:
            signal.raise_signal(signal.SIGINT)

    return watch


def assert_stopped(case, found, optimum):
    plan = found.plan
    assert plan.status == "time_limit"
    assert 0 <= plan.lower_bound < optimum < plan.objective < 3 * optimum
    assert audit(case, plan.sizes, found.schedules[0]) == []


@pytest.fixture
def usual_interrupt():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.parametrize("keys", ROUTES)
def test_ctrl_c_ends_a_watched_solve_with_its_best_plan(
    case, optimum, keys, lower, usual_interrupt
):
    lower(small_columns=10, huge_columns=10)  # so that the sizes are operated by windows
    with progress.watched(interrupting(6, updates := [])):
        found = size_case(case, Joint(**keys), HIGHS)
    assert_stopped(case, found, optimum)
    assert all(each.lower_bound <= optimum for each in updates)
    assert updates[5].estimate and updates[5].objective is None


@pytest.mark.parametrize("keys", ROUTES)
def test_a_killed_solve_leaves_its_best_sizes(
    case, optimum, keys, tmp_path, monkeypatch, lower, usual_interrupt
):
    if "block_hours" in keys:
        lower(huge_columns=10)  # so that the saved sizes are operated by windows

    def kill(update):
        updates.append(update)
        if len(updates) == 6:
            raise SystemExit

    updates, options = [], SearchOptions(memo=tmp_path)
    with pytest.raises(SystemExit), progress.watched(kill):
        size_case(case, Joint(**keys), HIGHS, search=options)
    monkeypatch.setenv(best_so_far.VARIABLE, "1")
    found = size_case(case, Joint(**keys), HIGHS, search=options)
    assert_stopped(case, found, optimum)
    assert found.plan.lower_bound == updates[-1].lower_bound

    other = replace(case, series=case.series | {"demand": case.series["demand"] / 2})
    assert size_case(other, Joint(**keys), HIGHS, search=options).plan.status == "optimal"
    monkeypatch.delenv(best_so_far.VARIABLE)
    assert size_case(case, Joint(**keys), HIGHS, search=options).plan.status == "optimal"
    assert not list(tmp_path.iterdir())


def test_the_interior_method_hands_nothing_on_once_its_time_is_out(case, optimum, monkeypatch):
    steps, step = [], solve.Iteration.step
    monkeypatch.setattr(solve.Iteration, "step", lambda self: steps.append(step(self)))
    monkeypatch.setattr("time.monotonic", lambda: 100.0 * len(steps))
    found = size_case(case, Joint(route="interior", time_limit_seconds=800), HIGHS)
    assert_stopped(case, found, optimum)
    assert found.plan.route == "interior"


def test_the_nearest_allowed_sizes_are_operated():
    stores = [BATTERY | {"name": name, "module_mw": 10, "duration_hours": 2} for name in "xy"]
    case = island(24, storage=stores, max_storage_sites=1)
    wanted = replace(Sizes.today(case.system), power_mw=np.array([4.0, 27.0]))
    wanted = replace(wanted, energy_mwh=2 * wanted.power_mw, scale=np.array([123.0]))
    ample = replace(wanted, power_mw=np.full(2, 1e3), energy_mwh=np.full(2, 1e3))
    plan = best_so_far.plan_near(OnePeriod(case, SizeLimits.exactly(ample)), {0: wanted}, HIGHS, 1)
    assert plan.sizes.power_mw.tolist() == pytest.approx([0, 30])
    assert plan.sizes.scale == pytest.approx([123])


def test_branch_and_bound_shows_a_true_bound_and_its_best_cost(monkeypatch):
    monkeypatch.setattr(highs, "SECONDS_BETWEEN_REPORTS", 0.0)
    keys = {"min_output_mw": 25, "start_cost": 900, "no_load_cost": 400}
    case = island(24, generators=[unit(f"set {mw}", mw, 100 + mw, **keys) for mw in (40, 50, 60)])
    with progress.watched((updates := []).append):
        plan = size_case(case, Joint(route="direct", gap=1e-6), HIGHS).plan
    assert plan.status == "optimal"
    assert all(each.lower_bound <= plan.objective * (1 + 1e-9) for each in updates)
    assert plan.objective * (1 - 1e-6) <= updates[-1].estimate < 2 * plan.objective
