"""Solving one group of a sweep."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from storeplan.dispatch.operation import Operation
from storeplan.economics.cost_kinds import Costs, amounts, unpriced_cost
from storeplan.economics.performance import Performance
from storeplan.errors import SolveError
from storeplan.experiments.instance_money import InstanceReferences
from storeplan.experiments.instance_totals import (
    EMITTED,
    capacities,
    needs_operation,
    operation_totals,
)
from storeplan.experiments.instances import Instance
from storeplan.finance.exactness import as_sized
from storeplan.lp.solution import Status
from storeplan.model.case import Case
from storeplan.model.sizes import investment_costs
from storeplan.model.solution.plan import Plan
from storeplan.sizing.progress import in_turn
from storeplan.stages import dispatch_plan, operated_case, plan_case
from storeplan.study.asset_sizes import asset_sizes
from storeplan.study.overrides import override
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System

log = logging.getLogger(__name__)

Row = Mapping[Any, Any]
PLAN_KEYS = ("status", "objective", "lower_bound", "gap", "seconds")
STORE_COLUMNS = ("power_mw", "energy_mwh", "investment_cost")


def solve_group(
    study: Study,
    case: Case,
    instances: Sequence[Instance],
    threads: int = 1,
    record: pd.DataFrame | None = None,
    solved: Sequence[pd.DataFrame] = (),
) -> pd.DataFrame:
    """One row of results for each instance, by its number. `case` is that of any of them.

    An instance is dispatched only if its method leaves it unpriced, if the sweep varies the
    dispatch, on forecasts, or to learn its emissions and shadow prices. Only a target needs the
    `record`, to draw fresh weather. `solved` has the rows of the instances' twins.
    """
    kept, rows, references = dict[str, Any](), [], InstanceReferences(case, threads)
    alike: dict[str, Row] = {}
    twins = {row["instance"]: row for table in solved for row in table.to_dict("records")}
    if (case.weights < 0).any():  # dearer running could then make a plan cheaper
        twins = {}
    for instance, own in in_turn("instance", _dearest_first(study, instances)):
        if instance.twin in twins and _carries_over(twins[instance.twin], instance):
            rows.append(_copied(twins[instance.twin], instance))
            log.info("number %d of the sweep: optimal", instance.number)
            continue
        if (sized := as_sized(own).model_dump_json()) in alike:  # its terms move no plan
            rows.append(_copied(alike[sized], instance))
            continue
        priced, emits = case.under(own), needs_operation(own.system)
        dispatched = any(key.split(".")[0] == "dispatch" for key in instance.changes)
        dispatched = dispatched or own.dispatch.lacks_foresight(own.system)
        try:
            detail = dispatched or emits or any(store.cycle_life for store in own.system.storage)
            plan, parts, outcome = plan_case(own, record, priced, threads, kept, detail)
            row = _row(instance, operated := operated_case(own, priced, plan), plan)
            row |= capacities(own, operated, plan.sizes)
            row |= {} if emits else {EMITTED: 0.0}
            performance = Performance.planned(operated, plan)
            if outcome:
                row["target_cost"] = outcome.objective - outcome.objective_without
            if dispatched or emits or not plan.costs:
                operation = dispatch_plan(own, priced, plan, parts, threads)
                if dispatched or not plan.costs:
                    row |= _operated_columns(priced.system, plan, operation)
                    levels = operation.schedule["level"].values
                    performance = Performance.of(operated, plan.sizes, operation.costs, levels)
                row |= operation_totals(operated, operation.schedule)
        except SolveError as error:
            raise SolveError(f"Instance {instance.number} {instance.labels}: {error}") from None
        alike[sized] = row = row | references.notes(instance.plans(study), performance)
        rows.append(row)
        log.info("number %d of the sweep: %s", instance.number, plan.status)
    return pd.DataFrame(sorted(rows, key=lambda row: row["instance"]))


def _dearest_first(study: Study, instances: Sequence[Instance]) -> list[tuple[Instance, Study]]:
    """Solves are quick while a store is too dear to try, and their cuts serve when it is not."""

    def store_costs(pair: tuple[Instance, Study]) -> list[float]:
        return [
            -s.yearly_power_cost - s.yearly_energy_cost for s in as_sized(pair[1]).system.stores
        ]

    return sorted(((each, override(study, each.changes)) for each in instances), key=store_costs)


def _row(instance: Instance, case: Case, plan: Plan) -> dict[str, Any]:
    sizes, system = plan.sizes, case.system
    found = {"instance": instance.number} | {key: getattr(plan, key) for key in PLAN_KEYS}
    found |= _cost_columns(system, plan.costs)
    spent = investment_costs(system, sizes)["storage"]
    for i, store in enumerate(case.stores):
        found[f"{store.name} power_mw"] = sizes.power_mw[i]
        found[f"{store.name} energy_mwh"] = sizes.energy_mwh[i]
        found[f"{store.name} investment_cost"] = spent[i]
        if plan.storage_operation is not None:
            found[f"{store.name} operating_cost"] = plan.storage_operation[i]
    for each in asset_sizes(system):
        if each.is_open:
            size = "generator_mw" if each.kind == "generators" else each.size
            found[f"{each.name} {size}"] = getattr(sizes, each.field)[each.place]
    return found


def _operated_columns(system: System, plan: Plan, operation: Operation) -> dict[str, float]:
    """The dispatch also stands in for the costs that the plan's method does not give."""
    found = {"total_cost": operation.total_cost, "unserved_mwh": operation.unserved_mwh}
    if plan.objective is None:
        found["objective"] = operation.total_cost
    return found if plan.costs else found | _cost_columns(system, operation.costs)


def _cost_columns(system: System, costs: Costs) -> dict[str, float]:
    by_kind = {f"{kind}_cost": cost for kind, cost in costs.items()}
    return by_kind | {"unpriced_cost": unpriced_cost(system, costs)} | amounts(system, costs)


def _carries_over(twin: Row, instance: Instance) -> bool:
    sizes = [twin[f"{store} {size}"] for store in instance.dearer for size in STORE_COLUMNS]
    return twin["status"] == Status.OPTIMAL and not any(sizes)


def _copied(twin: Row, instance: Instance) -> dict[str, Any]:
    return {**twin, "instance": instance.number, "seconds": 0.0}
