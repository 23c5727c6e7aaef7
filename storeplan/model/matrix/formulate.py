"""Putting the constraint families together into the operating problem."""

import logging
from dataclasses import replace

import linopy
import numpy as np
import pandas as pd

from storeplan.lp.problem import BY_STEP, Problem, extract
from storeplan.model.constraints.balance import add_balance
from storeplan.model.constraints.boosters import add_security
from storeplan.model.constraints.commitment import add_commitment, identical_statuses
from storeplan.model.constraints.connections import add_connections
from storeplan.model.constraints.exports import add_export_rules
from storeplan.model.constraints.farm_stores import add_farm_stores
from storeplan.model.constraints.flexible_loads import add_flexible_loads
from storeplan.model.constraints.fuel_curve import add_fuel_curves
from storeplan.model.constraints.lines import add_lines, has_own_limit
from storeplan.model.constraints.output_limits import add_cost_steps, add_output_limits
from storeplan.model.constraints.policy import add_policy
from storeplan.model.constraints.ramps import add_ramps
from storeplan.model.constraints.reserves import add_reserves
from storeplan.model.constraints.services import add_services
from storeplan.model.constraints.storage import add_storage
from storeplan.model.constraints.wear import add_wear
from storeplan.model.matrix.builder import ModelBuilder
from storeplan.model.matrix.network import build_network
from storeplan.study.schema.system import System

FAMILIES = (
    add_lines,
    add_flexible_loads,
    add_balance,
    add_storage,
    add_commitment,
    add_output_limits,
    add_cost_steps,
    add_wear,
    add_connections,
    add_services,
    add_reserves,
    add_export_rules,
    add_farm_stores,
    add_ramps,
    add_fuel_curves,
    add_policy,
    add_security,
)
"""Added in this order, since a family may use the variables of those before it."""

logging.getLogger("linopy").setLevel(logging.ERROR)


def formulate(system: System, steps: int, step_hours: float) -> Problem:
    """The operation of one scenario over `steps` steps. Its cost is for that period, not a year."""
    # Every line is a link to PyPSA. `add_lines` puts those under the flow law into loops.
    as_links = system.model_copy(update={"flow": "transport"})
    network = build_network(as_links, pd.RangeIndex(steps), step_hours)
    own = network.links.index.isin([x.name for x in system.lines if has_own_limit(system, x)])
    network.links.loc[own, ["p_nom", "p_nom_extendable", "p_min_pu"]] = np.inf, False, -1.0
    model = network.optimize.create_model(consistency_check=False, include_objective_constant=False)
    builder = ModelBuilder(system, model, steps, step_hours)
    for name, part in (("flow", "Link-p"), ("line_mw", "Link-p_nom")):
        if part in model.variables:
            builder.adopt(name, model[part])
    for family in FAMILIES:
        family(builder)
    columns = builder.columns | {BY_STEP: _by_step(model.variables, steps)}
    problem = extract(model, columns, builder.rows | {BY_STEP: _by_step(model.constraints, steps)})
    return replace(problem, identical=identical_statuses(system, problem))


def _by_step(families: linopy.Variables | linopy.Constraints, steps: int) -> np.ndarray:
    timed = [each.labels for _, each in families.items() if "snapshot" in each.labels.dims]
    return np.hstack(
        [
            np.moveaxis(each.values, each.dims.index("snapshot"), 0).reshape(steps, -1)
            for each in timed
        ]
    )
