"""The battery's controller, its sizing, and the size with perfect foresight."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from storeplan.deferral.battery import Controller, Size, Smoothing, Stance, overload_mw
from storeplan.deferral.episodes import Duty
from storeplan.deferral.foresight import least_with_foresight
from storeplan.deferral.operation import ramp_mw, smoothing_request_mw, widest_smoothing
from storeplan.deferral.sizing import cheapest_size, controllers_for
from storeplan.study.schema.deferral import Battery, Technology
from storeplan.study.schema.methods import Solver

STEP, LIMIT = 0.5, 100.0
SPEC = Battery(
    charge_efficiency=0.9, discharge_efficiency=0.8, soc_min=0.3, soc_max=0.9, rating="store"
)


def technology(power_cost=150.0, energy_cost=170.0):
    costs = {"power_overnight_cost": power_cost, "energy_overnight_cost": energy_cost}
    return Technology(name="any", fixed_charge_rate=0.1, **costs)


def random_duty(seed, steps=600):
    """A flow that overloads the line on import, on export or both ways, by turns."""
    rng = np.random.default_rng(seed)
    wave = np.sin(np.arange(steps) * 2 * np.pi / 100 + rng.uniform(0, 6))
    flow_mw = [60 + 40 * wave, -60 + 40 * wave, 100 * wave][seed % 3] + rng.normal(0, 3, steps)
    return Duty(
        flow_mw, LIMIT, STEP, SPEC.model_copy(update={"rating": ["store", "grid"][seed % 2]})
    )


def overloads(duty, size):
    """Whether every stance leaves an overload in three years on end, whatever `settled` says."""
    flow_mw = np.tile(duty.flow_mw, 3)
    runs = [
        one.run(flow_mw, size, one.usable_mwh(size) * one.stance.first_share)
        for one in controllers_for(duty)
    ]
    return all(overload_mw(flow_mw - run.power_mw, LIMIT).any() for run in runs)


def test_it_covers_an_overload_then_recharges_within_the_line():
    flow_mw = np.array([50.0, 104, 99, 50, 50])
    run = Controller(SPEC, LIMIT, STEP, Stance.FULL).settled(flow_mw, Size(5, 10))
    assert run.power_mw == pytest.approx([0, 4, -1, -2.05 / 0.45, 0])
    assert run.stored_mwh == pytest.approx([6, 3.5, 3.95, 6, 6])


def test_a_turning_battery_takes_the_side_that_the_flow_nears():
    flow_mw = np.array([60.0, 60, 0, -60, -60, 0])
    run = Controller(SPEC, LIMIT, STEP, Stance.TURNING).run(flow_mw, Size(6, 10), 3.0)
    assert run.stored_mwh == pytest.approx([6, 6, 6, 3, 0, 0])


@pytest.mark.parametrize("seed", range(18))
def test_energy_is_conserved_and_limits_hold_at_any_size(seed):
    duty, rng = random_duty(seed), np.random.default_rng(seed)
    size = Size(*rng.uniform(0.5, 20, 2))
    smoothing = Smoothing(rng.normal(0, 9, 600), 70, 2) if seed >= 9 else None
    run = Controller(duty.spec, LIMIT, STEP, Stance(seed % 4)).run(
        duty.flow_mw, size, 0.1, smoothing
    )
    charge, discharge = (-run.power_mw).clip(min=0), run.power_mw.clip(min=0)
    assert run.stored_mwh == pytest.approx(0.1 + STEP * (0.9 * charge - discharge / 0.8).cumsum())
    assert run.stored_mwh.min() >= 0 and run.stored_mwh.max() <= 0.6 * size.energy_mwh + 1e-9
    rated = 0.9 * charge + discharge / 0.8 if duty.spec.rating == "store" else charge + discharge
    assert rated.max() <= size.power_mw + 1e-9
    assert (abs(duty.flow_mw - run.power_mw) <= np.maximum(abs(duty.flow_mw), LIMIT) + 1e-9).all()


@pytest.mark.parametrize("stance", Stance)
def test_the_controller_does_not_read_the_future(stance):
    controller = Controller(SPEC, LIMIT, STEP, stance)

    def power_mw(flow_mw):
        smoothing = Smoothing(smoothing_request_mw(-flow_mw, 60, STEP), 40, 4)
        return controller.run(flow_mw, Size(4, 30), 9.0, smoothing).power_mw

    flow_mw = random_duty(2).flow_mw
    for now in range(1, 590, 7):
        other = power_mw(np.r_[flow_mw[:now], -flow_mw[now:]])
        assert np.array_equal(other[:now], power_mw(flow_mw)[:now])


def test_a_size_worked_by_hand():
    # 4 MW for an hour takes 4 / 0.8 = 5 MW and 5 / 0.6 = 8.33 MWh.
    duty = Duty(np.array([0.0, 104, 104, 0, 0, 0]), LIMIT, STEP, SPEC)
    assert cheapest_size(duty, technology()) == Size(5, 8.5)


def test_more_power_is_bought_where_fast_recharging_saves_more_energy():
    duty = Duty(np.array([102.0] * 4 + [0] + [102] * 4 + [0] * 20), LIMIT, 1.0, Battery())
    assert cheapest_size(duty, technology(power_cost=200)) == Size(2, 14)
    assert cheapest_size(duty, technology(power_cost=100)) == Size(8, 8)


@pytest.mark.parametrize("seed", range(18))
def test_the_size_leaves_no_overload_and_one_step_smaller_does(seed):
    duty = random_duty(seed)
    size = cheapest_size(duty, technology())
    assert not overloads(duty, size)
    assert overloads(duty, Size(size.power_mw - 0.5, size.energy_mwh))
    assert overloads(duty, Size(size.power_mw, size.energy_mwh - 0.5))


@pytest.mark.parametrize("seed", range(6))
def test_no_size_on_the_mesh_is_cheaper(seed):
    duty, prices = random_duty(seed, 200), technology(power_cost=20)
    spec = duty.spec.model_copy(update={"power_step_mw": 2.0, "energy_step_mwh": 2.0})
    duty = Duty(duty.flow_mw, LIMIT, STEP, spec)
    size = cheapest_size(duty, prices)
    cost = prices.capital_cost(size.power_mw, size.energy_mwh)
    mesh = itertools.product(np.arange(2, 120, 2.0), np.arange(2, 120, 2.0))
    cheaper = [Size(*pair) for pair in mesh if prices.capital_cost(*pair) < cost]
    assert cheaper and all(overloads(duty, other) for other in cheaper)


def test_a_battery_cannot_live_on_its_first_charge():
    duty = Duty(np.array([103.0, 103, 99]), LIMIT, STEP, SPEC)
    assert cheapest_size(duty, technology()) is None
    assert least_with_foresight([(duty, technology())], Solver()) == [None]
    assert controllers_for(duty)[0].settled(duty.flow_mw, Size(10, 1e4)) is None


@pytest.mark.parametrize("seed", range(9))
def test_smoothing_never_costs_an_overload(seed):
    duty, wind_mw = random_duty(seed), np.random.default_rng(seed).normal(30, 3, 600)
    size, controller = cheapest_size(duty, technology()), controllers_for(duty)[0]
    # Allowed right up to the limit, smoothing would leave this battery unready.
    below_mw, run = widest_smoothing(controller, duty.flow_mw, wind_mw, size, 60, LIMIT)
    assert 0 < below_mw < LIMIT
    assert not overload_mw(duty.flow_mw - run.power_mw, LIMIT).any()


def test_smoothing_calms_the_wind():
    wind_mw = np.random.default_rng(0).normal(30, 2, 600)
    controller = Controller(SPEC, LIMIT, STEP, Stance.FULL)
    _, run = widest_smoothing(controller, -wind_mw, wind_mw, Size(10, 40), 120, 80)
    assert ramp_mw(wind_mw + run.power_mw) < 0.4 * ramp_mw(wind_mw)


def whole_series_optimum(duty, prices):
    """An independent LP over every step of a flow that overloads on import only.

    Its columns are the charges, discharges and levels, then power and usable energy.
    """
    n, eye = len(duty.flow_mw), sparse.eye(len(duty.flow_mw))
    ones, before = -np.ones((n, 1)), sparse.eye(n, k=-1) + sparse.eye(n, k=n - 1)
    rate_in, rate_out = (0.9, 1 / 0.8) if duty.spec.rating == "store" else (1, 1)
    rows = sparse.bmat(
        [
            [eye, -eye, None, None, None],
            [rate_in * eye, None, None, ones, None],
            [None, rate_out * eye, None, ones, None],
            [None, None, eye, None, ones],
        ]
    )
    balance = sparse.hstack([-0.9 * STEP * eye, STEP / 0.8 * eye, eye - before, np.zeros((n, 2))])
    costs = np.r_[np.zeros(3 * n), prices.power_overnight_cost, prices.cost_per_mwh / 0.6]
    return linprog(
        costs, rows, np.r_[LIMIT - duty.flow_mw, np.zeros(3 * n)], balance, np.zeros(n)
    ).fun


def test_foresight_is_the_optimum_of_the_whole_series_and_bounds_the_controller():
    prices = [technology(power_cost=cost) for cost in (20, 150, 2000)]
    asked = [(random_duty(seed), one) for seed in range(6) for one in prices]
    for (duty, one), ideal in zip(asked, least_with_foresight(asked, Solver()), strict=True):
        cost, size = one.capital_cost(ideal.power_mw, ideal.energy_mwh), cheapest_size(duty, one)
        assert cost <= one.capital_cost(size.power_mw, size.energy_mwh) * (1 + 1e-6)
        powers = np.linspace(duty.least_power_mw, 3 * ideal.power_mw, 40)
        assert cost <= min(one.capital_cost(p, duty.least_energy_mwh(p)) for p in powers) * (
            1 + 1e-6
        )
        if duty.flow_mw.min() > -LIMIT:
            assert cost == pytest.approx(whole_series_optimum(duty, one), rel=1e-6)


def test_foresight_knows_which_way_the_next_overload_goes():
    # A turning battery would fill up just before the export that it must absorb.
    flow_mw = np.array([0.0] * 9 + [102] + [0] * 9 + [60, -102] + [0] * 9)
    duty = Duty(flow_mw, LIMIT, 1.0, Battery())
    (ideal,) = least_with_foresight([(duty, technology())], Solver())
    assert (ideal.power_mw, ideal.energy_mwh) == pytest.approx((2, 2))
    assert cheapest_size(duty, technology()) == Size(2, 4)  # it must wait half full


def test_an_episode_that_the_first_size_fails_is_added():
    # A pair of short overloads is hardest at low power, and one long overload at high power.
    pair, long = [102.0] * 4 + [0] + [102] * 4, [101.0] * 9
    duty = Duty(np.array(pair + [0] * 99 + long + [0] * 99), LIMIT, 1.0, Battery())
    (ideal,) = least_with_foresight([(duty, technology(power_cost=100))], Solver())
    assert (ideal.power_mw, ideal.energy_mwh) == pytest.approx((7, 9))
