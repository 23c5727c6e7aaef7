"""Rolling dispatch beside PyPSA's `optimize_with_rolling_horizon`, on the same network.

Sardinia with the thesis's printed battery plan. PyPSA has no lead time and leaves cyclic stores
cyclic in each window, so both sides run without lead time and start empty.
"""

import numpy as np

import storeplan
from benchmarks.timing import OURS, PYPSA_DEFAULTS, PYPSA_TUNED, Timing, alone, pypsa_arguments
from storeplan.dispatch.rolling import RollingHorizon
from storeplan.lp.highs import LIGHT_SEARCH
from storeplan.methods.fixed import given_sizes
from storeplan.model.case import attribute, case_of
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import switches
from storeplan.model.solution.schedule_costs import operating_costs
from storeplan.outputs.pypsa_network import build_into, network_with_series
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.study.overrides import override
from storeplan.workflow.catalogue import shipped_study

WINDOW_HOURS, KEPT_HOURS, GAP = 48, 24, 1e-4
"""The same for both sides, in place of our defaults."""


def prepared(days):
    study = storeplan.load_study(shipped_study("sardinia-battery"))
    changes = study.alternatives["printed plan"] | {
        "scenarios": {"method": "observed"},
        "system.storage.battery.boundary": "empty",
        "dispatch": {"planning_hours": WINDOW_HOURS, "execution_hours": KEPT_HOURS, "gap": GAP},
    }
    for unit in study.system.generators[:4]:
        changes |= {
            f"system.generators.{unit.name}.{key}": value
            for key, value in (("lead_hours", 0), ("initial_hours", -48))
        }
    study = override(study, changes)
    ensemble = make_scenarios(study, prepare_series(study).frame.iloc[: 24 * days])
    return study, ensemble, case_of(study, ensemble), given_sizes(study.system, study.invest)


def with_storeplan(study, _, case, sizes):
    """The operating cost. The time includes its one model build."""
    schedule = RollingHorizon(sizes, study.dispatch, study.solver).roll(case).schedule
    return sum(operating_costs(case, Sizes.today(case.system), schedule).values())


def with_pypsa(tool, study, ensemble, case, sizes):
    network = network_with_series(case, ensemble)
    build_into(network, case, sizes)
    arguments = pypsa_arguments(tool, LIGHT_SEARCH, mip_rel_gap=GAP, threads=1)
    network.optimize.optimize_with_rolling_horizon(
        horizon=WINDOW_HOURS, overlap=WINDOW_HOURS - KEPT_HOURS, **arguments
    )
    units = study.system.generators[:4]
    on = network.generators_t["status"][[unit.name for unit in units]].to_numpy()
    cost = (network.generators_t["p"] * network.generators["marginal_cost"]).sum().sum()
    cost += (
        (network.storage_units_t["p_dispatch"] * network.storage_units["marginal_cost"]).sum().sum()
    )
    cost += on.sum(axis=0) @ attribute(units, "no_load_cost")
    return cost + switches(on, np.zeros(4))[0].sum(axis=0) @ attribute(units, "start_cost")


def measure(tool, days):
    ready = prepared(days)
    with Timing(f"Rolling dispatch, {days} days", tool).clock() as timing:
        timing.cost = with_storeplan(*ready) if tool == OURS else with_pypsa(tool, *ready)
    return timing


def timings(quick):
    days = 2 if quick else 24
    for tool in (OURS, PYPSA_DEFAULTS, PYPSA_TUNED):
        yield alone(measure, tool, days)
    if not quick:  # to show that memory does not grow with the period
        yield alone(measure, OURS, 3 * days)
