"""A plan's audited operation in every scenario, and its totals."""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from storeplan.dispatch.asset_costs import costs_by_asset
from storeplan.dispatch.audit import require_sound
from storeplan.dispatch.dataset import as_dataset, write_dataset
from storeplan.dispatch.forecasts.forecaster import Forecaster
from storeplan.dispatch.forecasts.operator import Expectations
from storeplan.dispatch.forecasts.position import holds_position
from storeplan.dispatch.rolling import Rolled
from storeplan.dispatch.scenario import DispatchedScenario, dispatch_scenario
from storeplan.dispatch.terminal.choice import with_trajectory
from storeplan.errors import SolveError
from storeplan.files.atomic import write_text
from storeplan.files.tables import write_csv
from storeplan.lp.parallel import in_parallel
from storeplan.model.case import Case
from storeplan.model.sizes import Sizes
from storeplan.model.solution.plan import Plan, Proof
from storeplan.model.solution.schedule import Schedule
from storeplan.model.solution.schedule_costs import operating_costs, yearly_costs
from storeplan.model.solution.trajectory import Trajectory
from storeplan.study.schema.methods import Dispatch, Solver

BOUND_TOLERANCE = 2e-6
"""The solver's tolerances can add up to this share of the costs plus that of a MWh unserved."""
SAME_COST = 1e-5


@dataclass(frozen=True, eq=False)
class OperatingPeriod:
    """Steps that are operated on their own: usually all of them, else one month or one day."""

    case: Case
    plan: Plan
    schedules: Sequence[Schedule] = ()
    """If the plan came with its operation, that is audited and kept."""


@dataclass(frozen=True, eq=False)
class Operation:
    """A plan's operation. Costs are per year; energies are expected sums over the period."""

    total_cost: float
    costs: dict[str, float]
    unserved_mwh: float
    curtailed_mwh: float
    demand_mwh: float
    steps: int
    scenarios: int
    windows: int
    windows_at_time_limit: int
    seconds: float
    look_ahead_hours: float
    knowledge: str
    """What the operator knows beyond a window, as in `terminal/`, or `whole period`."""
    by_scenario: pd.DataFrame = field(repr=False)
    """`scenario`, `weight`, `total_cost`, `unserved_mwh` and `curtailed_mwh`."""
    by_period: pd.DataFrame = field(repr=False)
    """`start`, `hours`, and each kind of cost for the period itself, not for a year."""
    by_asset: pd.DataFrame = field(repr=False)
    """What each asset cost in each month, from `costs_by_asset`."""
    schedule: xr.Dataset = field(repr=False)
    """Every scenario's schedule, as `schedule.nc` holds it."""
    released_reserve_mwh: float = 0.0
    """Reserve of which the study allows no shortfall, but that a forecast's error used up."""
    bounded_by_plan: bool = True
    """Whether the operation keeps to the rules and prices of sizing, and so to its lower bound."""

    def write(self, folder: Path) -> None:
        write_dataset(folder / "schedule.nc", self.schedule)
        write_csv(folder / "periods.csv", self.by_period)
        write_csv(folder / "assets.csv", self.by_asset)
        totals = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        write_text(folder / "totals.json", json.dumps(totals))


def read_totals(folder: str | Path) -> dict[str, Any]:
    """The figures that `Operation.write` left in a folder."""
    return json.loads(Path(folder, "totals.json").read_text())


def operate_periods(
    periods: Sequence[OperatingPeriod], settings: Dispatch, solver: Solver, threads: int = 1
) -> Operation:
    began, first = time.monotonic(), periods[0].case
    count = len(first.names)

    forecasters: list[Forecaster | None] = [None] * count
    if settings.lacks_foresight(first.system):
        scenarios = ([each.case.scenario(k) for each in periods] for k in range(count))
        forecasters = [Forecaster.of(cases, settings.forecast) for cases in scenarios]
    else:
        periods = [
            each
            if each.schedules
            else replace(
                each, plan=with_trajectory(each.case, each.plan, settings, solver, threads)
            )
            for each in periods
        ]

    def one(job: tuple[OperatingPeriod, int]) -> DispatchedScenario:
        period, k = job
        if period.schedules and not forecasters[k]:
            require_sound(period.case.scenario(k), period.plan.sizes, period.schedules[k])
            return DispatchedScenario(Rolled(period.schedules[k], np.nan, 1, 0))
        return dispatch_scenario(period.case, k, period.plan, settings, solver, forecasters[k])

    jobs = [(period, k) for period in periods for k in range(count)]
    dispatched = in_parallel(one, jobs, threads)
    done, steps = [each.rolled for each in dispatched], np.array([p.case.steps for p in periods])
    yearly = pd.DataFrame(
        _yearly(period.case.scenario(k), period.plan.sizes, each)
        for (period, k), each in zip(jobs, dispatched, strict=True)
    )
    cube = yearly.to_numpy().reshape(len(periods), count, -1)
    of_scenario = np.average(cube, axis=0, weights=steps)
    schedules = [
        Schedule.joined([rolled.schedule for rolled in done[k::count]]) for k in range(count)
    ]
    energies = first.step_hours * np.array(
        [
            [s.step_weight @ mw.sum(axis=1) for mw in (s.unserved, s.available - s.used, s.demand)]
            for s in schedules
        ]
    )
    energies = energies.round(6) + 0.0
    costs = dict(zip(yearly.columns, (first.weights @ of_scenario).tolist(), strict=True))
    unserved, curtailed, demand = (first.weights @ energies).tolist()
    by_scenario = {
        "scenario": first.names,
        "weight": first.weights,
        "total_cost": of_scenario.sum(axis=1),
    }
    own = (first.weights @ cube) / np.array([[period.case.per_year] for period in periods])
    by_period = pd.DataFrame(
        {"start": [s.case.times[0] for s in periods], "hours": steps * first.step_hours}
    )
    times = pd.DatetimeIndex(np.concatenate([period.case.times for period in periods]))
    expected = [
        Expectations.joined(parts)
        for k in range(count)
        if (parts := [each.expectations for each in dispatched[k::count] if each.expectations])
    ]
    released = [each.released_reserve_mwh for each in expected]
    # Sizing knows no second price and no use of reserves, so either can beat its bound.
    as_sized = not (expected and (any(released) or holds_position(first).any()))
    if len(periods) == 1 and as_sized:
        weighed = costs | {"risk_premium": first.risk_premium(of_scenario.sum(axis=1))}
        _require_above_bound(first, periods[0].plan, weighed)
        if not expected and (reference := _followed(first, periods[0].plan, sum(weighed.values()))):
            schedules = [reference.priced(k, schedule) for k, schedule in enumerate(schedules)]
    return Operation(
        sum(costs.values()),
        costs,
        unserved,
        curtailed,
        demand,
        int(steps.sum()),
        count,
        sum(rolled.windows for rolled in done),
        sum(rolled.windows_at_time_limit for rolled in done),
        time.monotonic() - began,
        settings.look_ahead_hours(first.system),
        min((each.knowledge for each in dispatched if each.knowledge), default="whole period"),
        pd.DataFrame(
            by_scenario | {"unserved_mwh": energies[:, 0], "curtailed_mwh": energies[:, 1]}
        ),
        by_period.join(pd.DataFrame(own, columns=yearly.columns)),
        costs_by_asset(
            [each.case for each in periods],
            [dispatched[i : i + count] for i in range(0, len(done), count)],
        ),
        as_dataset(first, times, schedules, expected),
        released_reserve_mwh=float(first.weights @ released) if expected else 0.0,
        bounded_by_plan=as_sized,
    )


def _require_above_bound(case: Case, plan: Plan, costs: dict[str, float]) -> None:
    """An operation that is cheaper than the plan's lower bound shows one of the two to be wrong."""
    bound, total = plan.lower_bound, sum(costs.values())
    if bound is None or plan.proof is Proof.EACH_PERIOD or (case.weights < 0).any():
        return
    rounding = BOUND_TOLERANCE * (
        sum(map(abs, costs.values())) + case.system.unserved_cost * case.per_year
    )
    if total < bound - rounding and plan.is_for(case):
        cure = "Check solver.options; otherwise this is a fault in storeplan."
        if costs["storage_debt"]:
            cure = "A cyclic store did not end where it began. Leave dispatch at its defaults."
        raise SolveError(
            f"The dispatch costs {total:,.2f} a year, which is below the plan's proven lower bound "
            f"of {bound:,.2f}, so no result was written. {cure}"
        )


def _followed(case: Case, plan: Plan, total: float) -> Trajectory | None:
    """The plan's trajectory, if this operation solves the same linear problem as well."""
    if plan.objective is None or case.system.commits:
        return None
    as_cheap = abs(total - plan.objective) <= SAME_COST * abs(plan.objective)
    reference = plan.trajectory
    return reference if reference and reference.exact and as_cheap and plan.is_for(case) else None


def _yearly(case: Case, sizes: Sizes, dispatched: DispatchedScenario) -> dict[str, float]:
    costs = operating_costs(case, sizes, dispatched.rolled.schedule)
    costs |= {rate.kind: float(cost.sum()) for rate, cost in dispatched.settlement(case)}
    return yearly_costs(case, sizes, [costs])
