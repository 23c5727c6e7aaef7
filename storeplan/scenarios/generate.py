"""Scenarios by the study's method. Only `scenarios`, `seed`, `timezone` and `step` are read."""

from itertools import combinations

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.files.hints import suggestion
from storeplan.scenarios.bootstrap import draw_steps
from storeplan.scenarios.ensemble import Ensemble
from storeplan.scenarios.markov import draw_markov
from storeplan.scenarios.measured_years import each_year
from storeplan.scenarios.streams import Draws
from storeplan.scenarios.time_axis import Clock
from storeplan.series.record import price_units
from storeplan.study.checks.work import check_work
from storeplan.study.schema.scenarios import (
    Bootstrap,
    Given,
    Markov,
    Observed,
    PointEstimate,
    Synthetic,
    Years,
)
from storeplan.study.schema.study import Study


def make_scenarios(study: Study, frame: pd.DataFrame) -> Ensemble:
    """The scenarios to plan on, from the cleaned record: UTC step starts by series."""
    _check_record(study, frame)
    match method := study.scenarios:
        case Observed():
            values = frame.to_numpy(dtype=float, copy=True)[None]
            times = pd.DatetimeIndex(frame.index)
            return Ensemble(times, tuple(frame.columns), ("observed",), np.ones(1), values)
        case Years():
            return each_year(study, frame)
        case Given():
            return _members(method, frame)
        case PointEstimate():
            from storeplan.scenarios.point_estimate import make_points

            return make_points(study, frame)
        case _:
            return _draw_years(study, method, frame, Draws(study.seed, 0, method.count))


def fresh_scenarios(study: Study, frame: pd.DataFrame, count: int, stream: int) -> Ensemble:
    """Equally likely draws, independent of `make_scenarios` and of every other stream."""
    if count < 1 or stream < 1:
        raise ValueError("count and stream start at 1; stream 0 holds the plan's own scenarios.")
    _check_record(study, frame)
    draws = Draws(study.seed, stream, count)
    match method := study.scenarios:
        case Observed() | Years():
            raise InputError(
                f"scenarios.method: {method.method} has only the record, so no fresh scenarios can "
                "be drawn. Use bootstrap or synthetic, or validate on other measured years."
            )
        case Given():
            members = _members(method, frame)
            picks = [g.choice(len(members.names), p=members.weights) for g in draws.generators()]
            return draws.ensemble(members.times, members.series, members.values[picks])
        case PointEstimate():
            from storeplan.scenarios.point_estimate import draw_days

            return draw_days(study, frame, draws)
        case _:
            return _draw_years(study, method, frame, draws)


def kept_as_measured(method: Markov, frame: pd.DataFrame) -> list[str]:
    """The prices. Noise drawn anew for each step would invent spreads for a store to earn."""
    return [name for name in price_units(frame) if name not in (method.markov or ())]


def _members(method: Given, frame: pd.DataFrame) -> Ensemble:
    series = tuple(frame.columns)
    values = [
        frame[[member.use.get(name, name) for name in series]].to_numpy(dtype=float)
        for member in method.members
    ]
    names = tuple(member.name for member in method.members)
    weights = np.array([member.probability for member in method.members])
    times = pd.DatetimeIndex(frame.index)
    return Ensemble(times, series, names, weights / weights.sum(), np.stack(values))


def _draw_years(
    study: Study, method: Synthetic | Markov | Bootstrap, frame: pd.DataFrame, draws: Draws
) -> Ensemble:
    from storeplan.scenarios.profile import draw_profile
    from storeplan.scenarios.synthetic import draw_synthetic

    clock = Clock.of(study, frame.index)
    axis = clock.one_year()
    times, series, record = clock.times[axis], tuple(frame.columns), frame.to_numpy(dtype=float)
    if isinstance(method, Synthetic):
        values = draw_synthetic(record, clock, axis, draws)
        _keep_spreads(values, frame)
        return draws.ensemble(times, series, values)
    if isinstance(method, Bootstrap):
        return draws.ensemble(times, series, record[draw_steps(method, clock, axis, draws)])
    values = np.empty((draws.count, len(times), len(series)))
    measured = kept_as_measured(method, frame)
    for i, name in enumerate(series):
        if name in measured:
            values[:, :, i] = record[axis, i]
        elif method.uses_markov(name):
            uniform = draws.uniform(name, len(times))
            values[:, :, i] = draw_markov(record[:, i], clock.month, axis, method.states, uniform)
        else:
            normal = draws.normal(name, len(times))
            values[:, :, i] = draw_profile(record[:, i], clock.cell, axis, normal)
    return draws.ensemble(times, series, values)


def _keep_spreads(values: np.ndarray, frame: pd.DataFrame) -> None:
    """A price that never lies below another, as import and export, keeps to the measured spread."""
    units = price_units(frame)
    for low, high in combinations(frame[list(units)].mean().sort_values().index, 2):
        spread = frame[high] - frame[low]
        if units[low] == units[high] and spread.min() >= 0:
            under, over = (values[:, :, frame.columns.get_loc(name)] for name in (low, high))
            np.clip(over, under + spread.min(), under + spread.max(), out=over)


def _check_record(study: Study, frame: pd.DataFrame) -> None:
    if not len(frame):
        raise InputError("series: the record has no time steps. Check the series and the period.")
    check_work(study, len(frame))
    for name, key in study.scenarios.needed_series().items():
        if name not in frame:
            cure = suggestion(name, frame.columns) or " Add it under series."
            raise InputError(f'{key}: "{name}" is not a series.{cure}')
    steps, columns = np.nonzero(~np.isfinite(frame.to_numpy(dtype=float)))
    if len(steps):
        raise InputError(
            f"series.{frame.columns[columns[0]]}: there is no value at {frame.index[steps[0]]} "
            "UTC. Fill the gaps before making scenarios."
        )
