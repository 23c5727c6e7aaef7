"""Assessing a plan: exactly where that is possible, and otherwise by simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from storeplan.adequacy.assessment import (
    MONTE_CARLO,
    NO_OUTAGES,
    OUTAGE_TABLE,
    Assessment,
    TargetOutcome,
)
from storeplan.adequacy.credit import credit_curves, credit_table
from storeplan.adequacy.equipment import as_assessed
from storeplan.adequacy.network import needs_program
from storeplan.adequacy.outage_table import exact_risk
from storeplan.adequacy.ride_through import ride_through_table
from storeplan.adequacy.sampling import Strata
from storeplan.adequacy.simulation import EUE, MEASURES, OutageSimulation
from storeplan.adequacy.verdict import periods_per_year, verdict
from storeplan.model.case import Case
from storeplan.model.sizes import NOTHING_MW, Sizes
from storeplan.scenarios.generate import fresh_scenarios
from storeplan.scenarios.streams import FRESH_STREAM
from storeplan.study.schema.adequacy import MOST_SAMPLES, Adequacy
from storeplan.study.schema.roles import OUTAGE, at_defaults
from storeplan.study.schema.scenarios import Drawn
from storeplan.study.schema.study import Study

FEWEST_SAMPLES, USUAL_SAMPLES = 100, 1000
TARGET_YEARS = 200
"""A short period is simulated this long in all, or it might never show a year's allowed loss."""
BUS_STEPS = 30_000_000
"""The most samples × steps × buses by default: 1,000 hourly years of three buses."""
PROGRAM_EFFORT = 4
"""How many buses each counts as, where a step is a linear program."""
SOLVER_NOISE = 1e-7
"""A dispatch that sheds less than this share of a step's demand has shed nothing."""
UNEXPLAINED_SHARE = 1e-3
"""The dispatch's gap may explain a difference below this share of what it sheds."""


def assess_study(
    study: Study,
    record: pd.DataFrame,
    case: Case,
    sizes: Sizes,
    schedule: xr.Dataset,
    own: bool,
    outcome: TargetOutcome | None = None,
) -> Assessment:
    """`case` holds the dispatch's scenarios, and `schedule` its result. Only the study's `own` plan
    gets credits. `outcome` is that of sizing for the study's target."""
    settings, target = study.adequacy or Adequacy(), study.target
    if not own:
        settings = settings.model_copy(update={"capacity_credit": False})
    case = as_assessed(case, settings)
    weather = weather_of(study, record, case)
    found = assess(weather, sizes, settings, study.seed, draws_weather(study))
    found = with_unforced(found, case, sizes, schedule["unserved"].values.sum(axis=2))
    if case.system.connections and settings.longest_outage_hours:
        levels = _levels(case, sizes, schedule)
        if outcome and outcome.backup_mwh:  # it is there from the start
            levels[:, 0] = np.maximum(
                levels[:, 0], sizes.floor_mwh(case.stores) + outcome.backup_mwh
            )
        table = ride_through_table(case, sizes, levels, settings, study.seed)
        found = replace(found, ride_through=table)
    return replace(found, target=verdict(target, case, found, outcome) if target else None)


def with_unforced(found: Assessment, case: Case, sizes: Sizes, shed_mw: np.ndarray) -> Assessment:
    """With what the dispatch loses beyond a simulation in which nothing fails.

    `shed_mw` is the dispatch's, by scenario and step. It keeps to ramps, reserves and prices that
    the simulation does not see, and no plan is more reliable than its own operation.
    """
    lost = shed_mw > NOTHING_MW + SOLVER_NOISE * np.abs(case.demand).sum(axis=2)
    if not lost.any():
        return found
    begins = np.diff(lost, axis=1, prepend=False) & lost
    measures = np.array([case.step_hours * lost, case.step_hours * lost * shed_mw, begins])
    shed = measures.sum(axis=2) @ case.weights
    strata = Strata.of(case.weights, 0, False, found.strata.confidence)
    calm = OutageSimulation(
        replace(case, system=at_defaults(case.system, OUTAGE)), sizes, strata, 0
    )
    more = np.maximum(shed - [strata.mean(each) for each in calm.losses().T], 0.0)
    if more[EUE] <= UNEXPLAINED_SHARE * shed[EUE]:
        return found
    more[0] = min(more[0], case.steps * case.step_hours - found.interval("lole_hours").value)
    return replace(found, periods=found.periods + more, unforced_mwh=float(more[EUE]))


def draws_weather(study: Study) -> bool:
    return isinstance(study.scenarios, Drawn)


def weather_of(study: Study, record: pd.DataFrame, case: Case) -> Case:
    """Fresh scenarios where they can be drawn: a plan looks too safe in those it was sized for."""
    if not draws_weather(study):
        return case
    drawn = fresh_scenarios(study, record, (study.adequacy or Adequacy()).scenarios, FRESH_STREAM)
    return Case.of(case.system, drawn, case.step_hours, case.timezone)


def sample_count(case: Case, settings: Adequacy) -> int:
    if settings.samples:
        return settings.samples
    effort = PROGRAM_EFFORT if needs_program(case.system, Sizes.today(case.system)) else 1
    affordable, wanted = BUS_STEPS // (case.steps * len(case.system.buses) * effort), USUAL_SAMPLES
    if settings.target and settings.target.limits_losses:
        wanted = min(max(wanted, round(TARGET_YEARS * case.per_year)), MOST_SAMPLES)
    return min(max(affordable, FEWEST_SAMPLES), wanted)


def assess(
    case: Case, sizes: Sizes, settings: Adequacy, seed: int, fresh: bool = False
) -> Assessment:
    """`fresh` says that the case's scenarios are a random sample of the weather."""
    samples = sample_count(case, settings)
    strata = Strata.of(case.weights, samples, fresh, settings.confidence)
    simulation = OutageSimulation(case, sizes, strata, seed)
    losses, grid = simulation.losses(), simulation.grid
    with_loss, stores = int((losses[:, EUE] > 0).sum()), len(simulation.case.stores)

    method = MONTE_CARLO if simulation.outage_rates.any() else NO_OUTAGES
    exact = exact_risk(grid, simulation.outage_rates[: len(grid.source_mw)])
    if method == MONTE_CARLO and exact is not None:
        known = exact[strata.scenario]
        if stores:
            bare = simulation.losses(simulation.without(np.ones(stores, dtype=bool)))
            for m in range(known.shape[1]):
                losses[:, m] = _controlled(strata, losses[:, m], bare[:, m], known[:, m])
        else:
            method, losses[:, : known.shape[1]] = OUTAGE_TABLE, known
    periods = pd.DataFrame(losses, columns=MEASURES)
    found = Assessment(method, strata, with_loss, periods, per_year=periods_per_year(case))
    if not settings.capacity_credit:
        return found
    credits = credit_table(simulation, settings.credit_hours)
    curves = credit_curves(case, sizes, strata, seed, settings, credits)
    return replace(found, credits=credits if stores else None, credit_curves=curves)


def _controlled(
    strata: Strata, values: np.ndarray, control: np.ndarray, known: np.ndarray
) -> np.ndarray:
    """Less the luck of the draws, as shown by a control variate whose expectation is known."""
    spread = strata.deviations(control)
    if not spread.any():
        return values
    return values - (values @ spread) / (spread @ spread) * (control - known)


def _levels(case: Case, sizes: Sizes, schedule: xr.Dataset) -> np.ndarray:
    """Each store's dispatched level before each step."""
    levels = np.roll(schedule["level"].values, 1, axis=1)
    for s, store in enumerate(case.stores):
        if not store.cyclic:
            share = (store.initial_soc or store.floor_soc) * store.working_share
            levels[:, 0, s] = share * sizes.energy_mwh[s]
    return levels
