"""The further dispatches of a plan that show what not knowing the future costs it.

The runs form a ladder from foresight to forecasts. Each takes away one more piece of knowledge, so
the step between two runs is the cost of that piece. The study's own dispatch is one end of it.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path

import numpy as np

from storeplan.errors import InfeasibleError, SolveError
from storeplan.files.atomic import write_text
from storeplan.files.tables import write_csv
from storeplan.lp.solution import Status
from storeplan.methods.part import Part
from storeplan.model.case import Case
from storeplan.model.solution.plan import Plan, Proof
from storeplan.stages import dispatch_plan
from storeplan.study.foreseen import LEAST_FITTED_DAYS, rests_on_foresight, uncertain_series
from storeplan.study.schema.forecast import Forecast
from storeplan.study.schema.study import Study

WITHOUT_STORES = "without-stores"
RUNS = "runs.json"


class Side(StrEnum):
    """A plan's part in the measure of what its stores are worth."""

    PLAN = "plan"
    REFERENCE = "reference"
    """The baseline, or today."""
    ALONE = "alone"
    """A plan for which no baseline is planned."""


class Rung(StrEnum):
    """A run, named for what it is the first not to know."""

    FORESIGHT = "foresight"
    LOOK_AHEAD = "look-ahead"
    """Each window knows its own true values, but follows no plan."""
    PRICES = "prices"
    QUANTITIES = "load and weather"


@dataclass(frozen=True)
class ForecastRuns:
    """What was run for one plan. It is kept in the folder of the plan's own operation."""

    folders: dict[str, str]
    """By rung, from foresight down: its operation's folder, within that one."""
    methods: dict[str, str]
    """By series: how the last rung forecasts it."""
    failure: str | None = None
    """Why there is no figure on forecasts."""

    @classmethod
    def read(cls, folder: Path) -> "ForecastRuns | None":
        path = folder / RUNS
        return cls(**json.loads(path.read_text(encoding="utf-8"))) if path.exists() else None

    def folder_at(self, rung: str) -> str:
        """A system that uses fewer series has fewer rungs. The one before then stands in."""
        reached = list(Rung)[: list(Rung).index(Rung(rung)) + 1]
        return [self.folders[each] for each in reached if each in self.folders][-1]


def is_compared(study: Study) -> bool:
    """Whether the study's plan is operated both with foresight and on forecasts."""
    exposed = bool(study.dispatch.forecast) or rests_on_foresight(study.system)
    return exposed and study.dispatch.compare_forecasts


def write_forecast_runs(
    folder: Path,
    side: Side,
    study: Study,
    case: Case,
    plan: Plan,
    parts: Sequence[Part] = (),
    threads: int = 1,
) -> None:
    """For a study that `is_compared`. Its plan's own operation is in `folder` already.

    Where no baseline lacks the plan's stores, the same sizes without any are run in its place.
    """
    forecasts, stores = study.dispatch.forecast or _fitted(study, case), plan.sizes.built.any()
    if not forecasts or not (study.dispatch.forecast or stores or side is Side.REFERENCE):
        return
    runs = _write_ladder(folder, study, case, plan, parts, forecasts, threads)
    builds = plan.sizes.stores_added(case.system).any()
    alone = side is Side.ALONE or (side is Side.PLAN and not builds)
    if alone and stores and not runs.failure:
        bare, given = without_stores(study, plan)
        try:
            dispatch_plan(bare, case, given, threads=threads).write(folder / WITHOUT_STORES)
        except InfeasibleError:  # the stores are needed, so they have no value to take a share of
            return
        _write_ladder(folder / WITHOUT_STORES, bare, case, given, (), forecasts, threads)


def without_stores(study: Study, plan: Plan) -> tuple[Study, Plan]:
    """The same system and sizes with no store at all."""
    bare = study.model_copy(update={"system": study.system.model_copy(update={"storage": ()})})
    sizes = plan.sizes.of_stores(np.zeros(len(plan.sizes.built), dtype=bool))
    return bare, Plan(sizes, "fixed", Status.HEURISTIC, None, proof=Proof.GIVEN)


def _fitted(study: Study, case: Case) -> dict[str, Forecast]:
    varying = (name for name in uncertain_series(study.system) if np.ptp(case.series[name]))
    return {name: Forecast(method="fitted") for name in varying}


def _write_ladder(
    folder: Path,
    study: Study,
    case: Case,
    plan: Plan,
    parts: Sequence[Part],
    forecasts: Mapping[str, Forecast],
    threads: int,
) -> ForecastRuns:
    folders, failure = {}, None if study.dispatch.forecast else _why_not_fitted(case, plan)
    for rung, foreseen in _ladder(study, forecasts).items() if failure is None else ():
        if foreseen == study.dispatch.forecast:
            folders[str(rung)] = "."
            continue
        # A target of the plan's own would carry its foresight into the run.
        target = (
            None if foreseen and study.dispatch.end_target == "plan" else study.dispatch.end_target
        )
        settings = study.dispatch.model_copy(update={"forecast": foreseen, "end_target": target})
        try:
            done = dispatch_plan(
                study.model_copy(update={"dispatch": settings}), case, plan, parts, threads
            )
        except SolveError as error:
            failure = str(error)
            break
        folders[str(rung)] = f"run-{len(folders)}"
        done.write(folder / folders[rung])
        write_csv(folder / folders[rung] / "scenarios.csv", done.by_scenario)
    runs = ForecastRuns(folders, {name: each.method for name, each in forecasts.items()}, failure)
    write_text(folder / RUNS, json.dumps(asdict(runs)))
    return runs


def _why_not_fitted(case: Case, plan: Plan) -> str | None:
    if case.system.step_weights:
        return "Weighted steps are no record that a forecast could be fitted to."
    if case.system.custom:
        return "An operator on forecasts could not keep to the study's custom rules."
    if case.steps * case.step_hours < 24 * LEAST_FITTED_DAYS:
        return f"The period is too short to fit a forecast, which takes {LEAST_FITTED_DAYS} days."
    if plan.proof is Proof.EACH_PERIOD:
        return "Each month has sizes of its own, so no one plan can be operated on forecasts."
    return None


def _ladder(study: Study, forecasts: Mapping[str, Forecast]) -> dict[Rung, dict[str, Forecast]]:
    """Each rung's forecasts. A comparison that the study did not ask for has only the two ends."""
    system, prices = study.system, study.system.price_series
    last = Rung.PRICES if prices.issuperset(forecasts) else Rung.QUANTITIES
    ladder: dict[Rung, dict[str, Forecast]] = {Rung.FORESIGHT: {}}
    if study.dispatch.forecast:
        perfect = {name: Forecast(method="given", series=name) for name in forecasts}
        # With an intraday price, even the first rung follows no plan.
        if all(each.intraday_price is None for each in system.connections):
            ladder[Rung.LOOK_AHEAD] = perfect
        if not prices.isdisjoint(forecasts):
            ladder[Rung.PRICES] = perfect | {n: f for n, f in forecasts.items() if n in prices}
    ladder[last] = dict(forecasts)
    return ladder
