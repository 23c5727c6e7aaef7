"""On random studies: no decision rests on a later true value, and a true forecast costs nothing."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from storeplan.dispatch.forecasts.forecaster import Forecaster
from storeplan.dispatch.operation import OperatingPeriod, operate_periods
from storeplan.errors import InfeasibleError
from storeplan.lp.solution import Status
from storeplan.model.case import Case, case_of
from storeplan.model.sizes import Sizes
from storeplan.model.solution.plan import Plan
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.study.schema.methods import Dispatch
from tests.random_studies.checks import load
from tests.random_studies.draw import draw
from tests.small import HIGHS

SEEDS = [7, 1050, 2113, 2242, 2540, 10_003, 10_100, 10_294, 10_391]
SEEDS += [11_167, 11_264, 11_361, 12_040, 12_234]
"""From each range of the draws. Any seed should pass, but some have windows that take minutes."""
DAYS = 6
"""Enough for a fitted forecast to have coefficients when the values change."""
SETTLED_LATER = ("netted", "price", "worth", "up_price", "down_price", "co2_price")
"""No decisions: the utility nets at the end, and the others are shadow prices."""
LIMITS = ("min_level_mwh", "max_level_mwh", "min_output_share", "availability")
"""An error in these may leave no way to operate, so only some draws forecast them."""


def drawn_case(seed):
    """The draw's system at random sizes, over some days of its values in random order."""
    rng, study = np.random.default_rng(seed), load(draw(seed).document())
    short = case_of(study, make_scenarios(study, prepare_series(study).frame)).scenario(0)
    steps = round(24 * DAYS / short.step_hours)
    times = short.times[0] + (short.times[1] - short.times[0]) * np.arange(steps)
    order = rng.integers(short.steps, size=steps)
    series = {name: values[:, order] for name, values in short.series.items()}
    case = Case(
        short.system, type(short.times)(times), short.step_hours, ("s",), np.ones(1), series
    )
    today, mw = Sizes.today(case.system), case.usual_mw
    new = np.array([not store.existing for store in case.stores])
    power = np.where(new, mw * rng.uniform(0.2, 1, len(new)), today.power_mw)
    sizes = replace(
        today,
        power_mw=power,
        energy_mwh=np.where(new, power * rng.uniform(1, 6, len(new)), today.energy_mwh),
        charge_mw=np.where(
            new, power * [s.rates_charging_apart for s in case.stores], today.charge_mw
        ),
        line_mw=today.line_mw + mw * np.array([x.expandable for x in case.system.lines]),
    )
    # Most draws get a way out for a surplus, since random sizes and errors often leave one.
    if case.system.dump_cost is None and rng.random() < 0.7:
        case = case.with_system(dump_cost=case.system.unserved_cost / 3)
    return rng, study, case, Plan(sizes, "fixed", Status.HEURISTIC, None)


def operate(study, case, plan, settings):
    """The penalties that the study leaves out are chosen for the whole of the true series."""
    case = case.under(study.model_copy(update={"system": case.system}))
    return operate_periods([OperatingPeriod(case, plan)], settings, HIGHS)


def windows(rng):
    planning, execution = [(48, 24), (24, 24), (24, 6)][rng.integers(3)]
    return {"planning_hours": planning, "execution_hours": execution}


def with_second_prices(rng, case):
    key = ["intraday_price", "imbalance_price"][rng.integers(2)]
    keys = {key: "second", "deviation_cost": float(rng.choice([0, 5]))}
    rows = case.system.connections
    rows = tuple(
        row if row.nets or rng.random() < 0.4 else row.model_copy(update=keys) for row in rows
    )
    series = {**case.series, "second": rng.uniform(-20, 150, (1, case.steps))}
    return replace(case, series=series).with_system(connections=rows)


def leak(seed):
    """The decisions that moved although only later true values changed. None if none can be run."""
    rng, study, case, plan = drawn_case(seed)
    case, forecast, published = with_second_prices(rng, case), {}, {}
    uses = [(address[-1], name) for address, name, _ in case.system.series_uses()]
    known = {name for key, name in uses if key in LIMITS and rng.random() < 0.7}
    for name in sorted({name for _, name in uses} - known):
        forecast[name] = {"method": str(rng.choice(["persistence", "fitted", "given"]))}
        if forecast[name]["method"] == "given":
            forecast[name]["series"] = f"{name}, published"
            published[f"{name}, published"] = rng.permutation(case.series[name], axis=1)
    case = replace(case, series={**case.series, **published})
    quick = float(rng.choice([0, 4]))
    keys = windows(rng)
    # A period of few windows would be solved to a fine gap, which only takes time here.
    gap = 0.2 if keys["execution_hours"] == 24 else None
    settings = Dispatch(forecast=forecast, quick_start_hours=quick, gap=gap, **keys)

    cut = int(rng.integers(1, case.steps - 1))
    changed = dict(case.series)
    for name in forecast:
        values = changed[name] = case.series[name].copy()
        factor = rng.uniform(0.3, 1 if name in {n for key, n in uses if key in LIMITS} else 4)
        values[:, cut:] = factor * rng.choice(values[0], case.steps - cut)
    try:
        first, second = (
            operate(study, each, plan, settings).schedule.isel(time=slice(cut))
            for each in (case, replace(case, series=changed))
        )
    except InfeasibleError:
        return None
    decisions = (name for name in first.data_vars if name not in SETTLED_LATER)
    return [n for n in decisions if not np.allclose(first[n], second[n], rtol=1e-12, atol=1e-9)]


def costs_with_true_forecasts(seed):
    """Of an operator whose forecasts are true, and of one with foresight over each window."""
    rng, study, case, plan = drawn_case(seed)
    true = {name: {"method": "given", "series": name} for _, name, _ in case.system.series_uses()}
    keys = windows(rng) | {"follow_plan": False, "gap": 1e-9}
    try:
        foresight = operate(study, case, plan, Dispatch(**keys))
    except InfeasibleError:
        return None
    return operate(
        study, case, plan, Dispatch(forecast=true, **keys)
    ).total_cost, foresight.total_cost


@pytest.mark.slow_cases
@pytest.mark.parametrize("seed", [*SEEDS, 4030, 5073, 13_010])
def test_no_decision_moves_when_later_values_change(seed):
    if (moved := leak(seed)) is None:
        pytest.skip("these random sizes cannot be operated")
    assert moved == []


def test_an_operator_who_peeks_is_caught(monkeypatch):
    def peek(self, name, origin, steps):
        return self.record[name][origin : origin + steps]

    monkeypatch.setattr(Forecaster, "forecast", peek)
    assert leak(SEEDS[0])


@pytest.mark.slow_cases
@pytest.mark.parametrize("seed", SEEDS)
def test_a_true_forecast_costs_what_foresight_over_the_window_does(seed):
    if (costs := costs_with_true_forecasts(seed)) is None:
        pytest.skip("these random sizes cannot be operated")
    assert costs[0] == approx(costs[1], rel=1e-6)
