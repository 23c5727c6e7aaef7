"""Operating a plan on data that it was not made from. Each check gives rows of yearly costs."""

from collections.abc import Callable

import pandas as pd

from storeplan.dispatch.operation import OperatingPeriod, Operation, operate_periods
from storeplan.dispatch.terminal.choice import with_trajectory
from storeplan.economics.cost_kinds import (
    PENALTY,
    kinds_in,
    stated_savings,
    unpriced_by_scenario,
    unpriced_cost,
)
from storeplan.errors import InfeasibleError, InputError
from storeplan.experiments.checks import FRESH, MEAN, RECORD
from storeplan.experiments.inoperable import failed_rows, where_operable
from storeplan.lp.solution import Limits
from storeplan.methods.registry import method_of
from storeplan.model.case import Case, case_of
from storeplan.model.sizes import Sizes
from storeplan.model.solution.plan import Plan
from storeplan.model.solution.schedule_costs import operating_costs, yearly_costs
from storeplan.scenarios.generate import fresh_scenarios, make_scenarios
from storeplan.scenarios.streams import FRESH_STREAM
from storeplan.series.prepare import prepare_series
from storeplan.sizing.fixed_sizes import price_with_foresight
from storeplan.sizing.route import size_jointly
from storeplan.study.calendar import wall_clock
from storeplan.study.schema.methods import Validation
from storeplan.study.schema.scenarios import Observed
from storeplan.study.schema.series import Period
from storeplan.study.schema.study import Study

FORESEEN = ["foresight_cost", "foresight_unpriced_cost", "foresight_unserved_mwh"]


def run_check(
    study: Study,
    frame: pd.DataFrame,
    case: Case,
    plan: Plan,
    name: str,
    threads: int = 1,
    baseline: tuple[Study, Plan] | None = None,
) -> pd.DataFrame:
    """`frame` is the record that the study was fitted to, and `case` holds its own scenarios.

    The record and each measured year are set against the `baseline`, operated on the same data.
    """
    settings = study.validation or Validation()
    joint = method_of(study).as_joint()

    def drawn(count: int, stream: int) -> Case:
        priced = study.model_copy(update={"system": case.system})
        return case_of(priced, fresh_scenarios(study, frame, count, stream))

    def foreseen(on: Case, sizes: Sizes) -> pd.DataFrame:
        limits = Limits.starting_now(joint.target_gap, joint.time_limit_seconds)
        schedules = price_with_foresight(on, sizes, limits, study.solver, threads).schedules
        rows = []
        for k, schedule in enumerate(schedules):
            operating = operating_costs(on.scenario(k), sizes, schedule)
            costs = yearly_costs(on.scenario(0), sizes, [operating])
            unserved = round(on.step_hours * schedule.unserved.sum(), 6)
            rows.append((sum(costs.values()), unpriced_cost(on.system, costs), unserved))
        return pd.DataFrame(rows, columns=FORESEEN)

    def foreseen_rows(on: Case, sizes: Sizes) -> pd.DataFrame:
        return where_operable(on, lambda some: foreseen(some, sizes), FORESEEN)

    if name == MEAN:
        fresh = drawn(settings.scenarios, FRESH_STREAM)
        try:
            sizes = size_jointly(case.mean(), joint, study.solver, threads).sizes
            rows = foreseen_rows(fresh, sizes)
        except InfeasibleError as error:
            rows = failed_rows(error, fresh.names, FORESEEN)
    elif name.startswith("replica-"):
        stream = FRESH_STREAM + int(name.removeprefix("replica-"))
        sample = drawn(settings.replication_scenarios or len(case.names), stream)
        try:
            cost = sample.weights @ foreseen(sample, plan.sizes)["foresight_cost"].to_numpy()
            bound = size_jointly(sample, joint, study.solver, threads).lower_bound
            rows = pd.DataFrame({"scenario": [name], "foresight_cost": cost, "lower_bound": bound})
        except InfeasibleError as error:
            rows = failed_rows(error, [name], ["foresight_cost", "lower_bound"])
    else:
        if name == FRESH:
            tested = drawn(settings.scenarios, FRESH_STREAM)
        else:
            year = name.removeprefix("year-")
            measured = frame if name == RECORD else held_out(study, frame, int(year))
            tested = _observed(study, case, measured)
        operate = _operator(study, case, plan, threads)

        def rolled(some: Case) -> pd.DataFrame:
            operation = operate(some)
            unpriced = unpriced_by_scenario(some.system, operation.costs, operation.by_scenario)
            rows = operation.by_scenario.drop(columns="weight").assign(unpriced_cost=unpriced)
            if baseline is None or name == FRESH:
                return rows
            other, without = baseline
            fitted = case_of(other, make_scenarios(other, frame))
            try:
                operate_baseline = _operator(other, fitted, without, threads)
                before = operate_baseline(_observed(other, fitted, measured))
            except InfeasibleError as error:
                return rows.assign(baseline_failure=str(error))
            return rows.assign(**_against(study, operation, before))

        rows = where_operable(tested, rolled, ["total_cost", "unserved_mwh", "curtailed_mwh"])
        foresight = foreseen_rows(tested, plan.sizes)
        rows[FORESEEN] = foresight[FORESEEN]
        # Where even foresight fails, the sizes are the cause and not the operator.
        rows["failure"] = foresight["failure"].fillna(rows["failure"])
        if name != FRESH:
            rows["scenario"] = year
    rows.insert(0, "scenario", rows.pop("scenario"))
    rows.insert(0, "check", name.split("-")[0])
    return rows


def _observed(study: Study, fitted: Case, measured: pd.DataFrame) -> Case:
    """The measured data, at the prices of the `fitted` case."""
    as_measured = study.model_copy(update={"scenarios": Observed(), "system": fitted.system})
    return case_of(study, make_scenarios(as_measured, measured))


def _operator(study: Study, fitted: Case, plan: Plan, threads: int) -> Callable[[Case], Operation]:
    """Operates the plan on other data, following its trajectory on the `fitted` scenarios."""
    guided = plan
    if not study.dispatch.lacks_foresight(study.system):
        guided = with_trajectory(fitted, plan, study.dispatch, study.solver, threads)
    return lambda case: operate_periods(
        [OperatingPeriod(case, guided)], study.dispatch, study.solver, threads
    )


def _against(study: Study, own: Operation, before: Operation) -> dict[str, float]:
    saved = stated_savings(study.system, before.costs, own.costs)
    return {
        "baseline_cost": before.total_cost,
        "baseline_unpriced_cost": unpriced_cost(study.system, before.costs),
        "baseline_unserved_mwh": before.unserved_mwh,
        "saving": sum(saved.values()),
        "penalty_saving": sum(saved.get(kind, 0.0) for kind in kinds_in(PENALTY)),
    }


def held_out(study: Study, fitted: pd.DataFrame, year: int) -> pd.DataFrame:
    """A measured year, scaled by the fitted period's factors, so that it keeps its own level."""
    local = wall_clock(pd.DatetimeIndex(fitted.index), study.timezone)
    if (local.year == year).mean() * len(local) * (local[1] - local[0]) > pd.Timedelta(days=1):
        raise InputError(
            f"validation.years: the scenarios were fitted to {year}. Leave it out of `period`."
        )
    unscaled = dict.fromkeys(("scale", "scale_to_mean", "scale_to_peak"))
    raw = study.model_copy(
        update={"series": {n: s.model_copy(update=unscaled) for n, s in study.series.items()}}
    )
    before = prepare_series(raw).frame
    factors = ((fitted * before).sum() / (before**2).sum()).fillna(1.0)
    period = Period(start=f"{year}-01-01", end=f"{year + 1}-01-01")
    frame = prepare_series(raw.model_copy(update={"period": period})).frame
    return (frame * factors)[frame.columns]  # a series that nothing uses may be missing
