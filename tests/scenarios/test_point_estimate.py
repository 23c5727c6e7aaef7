"""Hourly distributions and Hong's points."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import special

from storeplan.errors import InputError
from storeplan.scenarios.generate import fresh_scenarios, make_scenarios
from storeplan.scenarios.point_estimate import hourly_distributions

# Xia et al., Table 1, in thousandths.
SCALE = np.array([307, 305, 299, 296, 291, 289, 287, 284, 276, 266, 260, 257,
                  261, 265, 270, 277, 280, 289, 297, 303, 306, 311, 315, 313]) / 1000  # fmt: skip
SHAPE = np.array([1230, 1226, 1210, 1185, 1170, 1161, 1157, 1152, 1108, 1062, 1046, 1019, 1027,
                  1028, 1040, 1064, 1063, 1083, 1105, 1146, 1178, 1202, 1229,
                  1248]) / 1000  # fmt: skip
WEIBULL = [{"hour": h + 1, "scale": SCALE[h], "shape": SHAPE[h]} for h in range(24)]
BETA = [{"hour": h, "alpha": 0.4 + h / 5, "beta": 2.0} for h in range(24)]


def days(step="1h", start="2021-01-01", **columns):
    frame = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()}, dtype=float)
    return frame.set_axis(pd.date_range(start, periods=len(frame), freq=step))


DAY = days(load=np.arange(24))


def test_the_papers_table_gives_its_centre_weight(study):
    made = make_scenarios(study("point_estimate", hours=WEIBULL), DAY)
    assert (made.names[0], len(made.names), made.series) == ("centre", 49, ("load", "wind"))
    assert made.weights[0] == pytest.approx(-4.68, abs=0.005)
    assert made.weights.sum() == pytest.approx(1)
    wind = made.values[:, :, 1]
    assert (wind.min(), wind.max()) == pytest.approx((-0.10, 1.12), abs=0.005)
    assert ((wind != wind[0]).sum(axis=1)[1:] == 1).all()
    assert (made.values[:, :, 0] == np.arange(24)).all()


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_points_reproduce_the_moments(study, order):
    made = make_scenarios(study("point_estimate", hours=WEIBULL[::-1]), DAY)
    exact = SCALE**order * special.gamma(1 + order / SHAPE)
    assert made.weights @ made.values[:, :, 1] ** order == pytest.approx(exact, rel=1e-9)

    made = make_scenarios(study("point_estimate", distribution="beta", hours=BETA), DAY)
    alpha = 0.4 + np.arange(24) / 5
    exact = np.prod([(alpha + r) / (alpha + 2 + r) for r in range(order)], axis=0)
    assert made.weights @ made.values[:, :, 1] ** order == pytest.approx(exact, rel=1e-9)


def test_fresh_days_follow_the_distributions_hour_by_hour(study):
    chosen = study("point_estimate", hours=WEIBULL)
    wind = fresh_scenarios(chosen, DAY, 4000, 1).values[:, :, 1]
    assert (wind < SCALE).mean(axis=0) == pytest.approx(1 - 1 / np.e, abs=0.03)
    assert np.abs(np.corrcoef(wind.T) - np.eye(24)).max() < 0.07
    assert wind.max() > 1
    assert np.array_equal(fresh_scenarios(chosen, DAY, 3, 1).values[:, :, 1], wind[:3])
    assert not np.isin(fresh_scenarios(chosen, DAY, 3, 2).values[:, :, 1], wind).any()


def test_a_fit_recovers_the_parameters_on_the_local_clock(study):
    random = np.random.default_rng(0)
    frame = days(start="2020-12-31 15:00", wind=SCALE * random.weibull(SHAPE, (5000, 24)))
    fit = hourly_distributions(study("point_estimate", timezone="Asia/Tokyo"), frame)
    assert fit["scale"].to_numpy() == pytest.approx(SCALE, rel=0.05)
    assert fit["shape"].to_numpy() == pytest.approx(SHAPE, rel=0.05)
    frame = days(wind=random.beta(0.5, 2, (5000, 24)))
    fit = hourly_distributions(study("point_estimate", distribution="beta"), frame)
    assert fit[["alpha", "beta"]].mean().tolist() == pytest.approx([0.5, 2], rel=0.02)


@pytest.mark.parametrize("family", ["weibull", "beta"])
def test_zeros_and_values_above_one_count_as_measured(study, family):
    sample = np.array([0, 0, -0.01, 0.2, 0.3, 0.5, 0.9, 1.03])
    frame = days(wind=np.repeat(sample, 24))
    fit = hourly_distributions(study("point_estimate", distribution=family), frame)
    assert fit["mean"].to_numpy() == pytest.approx(sample.mean())
    assert fit["std"].to_numpy() == pytest.approx(sample.std())


def test_certain_hours_have_no_points_and_other_series_take_their_mean_day(study, record):
    frame = record(20)
    chosen = study("point_estimate", uncertain=["wind", "solar"])
    made = make_scenarios(chosen, frame)
    assert len(made.names) == 2 * (24 + 11) + 1
    assert made.values[0] == pytest.approx(frame.groupby(frame.index.hour).mean().to_numpy())
    fresh = fresh_scenarios(chosen, frame, 5, 1).values
    assert (fresh[:, :7, 1] == 0).all()
    assert (fresh[:, :, 2] == made.values[0, :, 2]).all()


def test_the_day_starts_at_local_midnight_and_avoids_a_change_of_the_clocks(study, record):
    chosen = study("point_estimate", "15min", "Europe/Berlin", hours=WEIBULL)
    made = make_scenarios(chosen, record(4, "15min", "2021-03-27 12:00"))
    assert made.times.equals(pd.date_range("2021-03-28 22:00", periods=96, freq="15min"))
    assert len(made.names) == 49
    assert made.values[0, :, 0] == pytest.approx(np.repeat(SCALE * special.gamma(1 + 1 / SHAPE), 4))


def test_a_longer_step_has_one_distribution_per_step(study, record):
    made = make_scenarios(study("point_estimate", "3h", "Europe/Berlin"), record(120, "3h"))
    assert made.values.shape == (17, 8, 3)


def test_the_section_says_which_series_it_makes(study):
    table, fit = study("point_estimate", hours=WEIBULL), study("point_estimate", uncertain="farm")
    assert (table.scenarios.made_series(), table.scenarios.needed_series()) == (("wind",), {})
    assert (fit.scenarios.made_series(), list(fit.scenarios.needed_series())) == ((), ["farm"])


@pytest.mark.parametrize(
    ("hours", "message"), [(WEIBULL[1:], "one row for each hour"), (BETA, "takes scale and shape")]
)
def test_a_wrong_table_is_refused(study, hours, message):
    with pytest.raises(ValidationError, match=message):
        study("point_estimate", hours=hours)


@pytest.mark.parametrize(
    ("keys", "frame", "message"),
    [
        ({}, DAY, '"wind" is not a series'),
        ({}, days(wind=np.arange(48)), "at least 7 days"),
        ({}, days(wind=-np.arange(240)), "no usable Weibull"),
        ({"distribution": "beta"}, days(wind=np.arange(240)), "installed capacity"),
        ({"distribution": "beta"}, days(wind=np.repeat([0, 1] * 5, 24)), "no usable Beta"),
        ({"hours": WEIBULL}, DAY[:12], "only 12 hours"),
        ({"hours": WEIBULL, "step": "2h"}, DAY[::2], "1h or less"),
        ({"step": "7h"}, days("7h", wind=np.arange(99)), "divides the day"),
    ],
)
def test_unusable_input_is_explained(study, keys, frame, message):
    with pytest.raises(InputError, match=message):
        make_scenarios(study("point_estimate", **keys), frame)
