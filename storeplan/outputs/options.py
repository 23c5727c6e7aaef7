"""`options.csv`: what each compared plan builds, costs and emits, in the order of their value."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from storeplan.economics.comparison import PlanRole, role_of
from storeplan.economics.farms import mw_per_scale, peaks_in
from storeplan.economics.operated import Operated
from storeplan.economics.project import Project
from storeplan.economics.references import ComparedPlans
from storeplan.model.physics.fuel import burn_rates, co2_rates
from storeplan.model.sizes import Sizes
from storeplan.outputs.dispatched import Dispatched
from storeplan.study.schema.study import Study

YARDSTICK = ("discount_rate", "project_years", "escalation", "yearly_paths", "tax_rate")
"""An option that changes one of these keys of `finance` has a value on another scale."""


def options_table(
    plans: ComparedPlans, priced: Mapping[str, Dispatched], projects: Mapping[str, Project]
) -> pd.DataFrame:
    """Both mappings are by label. Months that are kept apart are no one option."""
    rows = [
        _option(label, priced[label].study, project, priced[label].operated())
        | {"same_premises": _shares_premises(plans, label)}
        for label, project in projects.items()
        if not priced[label].is_kept_apart
    ]
    return _ranked(pd.DataFrame(rows))


def _shares_premises(plans: ComparedPlans, label: str) -> bool:
    own, other = plans.study.finance, plans.shown[label].finance
    same_scale = all(getattr(own, key) == getattr(other, key) for key in YARDSTICK)
    return same_scale and plans.against[label].same_premises


def _option(label: str, study: Study, project: Project, operated: Operated) -> dict[str, Any]:
    system, performance = operated.system, project.plan.performance
    sizes, today = performance.sizes, Sizes.today(system)

    ratings = mw_per_scale(study, peaks_in(operated.schedule, sizes.scale))
    output = np.maximum(operated.schedule["output"].values, 0)
    output = operated.per_year * operated.step_hours * operated.expected(output)
    burnt: dict[str, float] = {}
    amounts = operated.per_year * operated.by_unit(burn_rates(system.units))
    for unit, amount in zip(system.units, amounts, strict=True):
        if fuel := system.fuel_of(unit):
            key = "fuel_litres" if fuel.in_litres else "fuel_mwh"
            burnt[key] = burnt.get(key, 0.0) + float(amount)
    served = performance.demand_mwh - performance.unserved_mwh
    other = output.sum() + operated.per_year * operated.mwh("imported").sum()
    elsewhere = {bus.name for bus in system.buses if bus.carrier != system.main_carrier}
    other_carrier = np.array([store.bus in elsewhere for store in system.stores], dtype=bool)
    other_carrier &= system.couples_sectors
    converts = np.array([bool(unit.outputs) for unit in system.units], dtype=bool)
    stored = sizes.energy_mwh - today.energy_mwh
    grown = sizes.capacity_mw(system.units) - today.unit_mw
    connected = sizes.import_mw - today.import_mw + sizes.export_mw - today.export_mw
    of_sectors = {"other_storage_mwh": stored @ other_carrier, "converter_mw": grown @ converts}
    return {
        "plan": label,
        "role": str(role_of(label)),
        "storage_mw": float((sizes.power_mw - today.power_mw) @ ~other_carrier),
        "storage_mwh": float(stored @ ~other_carrier),
        "renewable_mw": float((sizes.scale - today.scale) @ ratings),
        "generator_mw": float(grown @ ~converts),
        **(of_sectors if system.couples_sectors else {}),
        "line_mw": float((sizes.line_mw - today.line_mw).sum()),
        "connection_mw": float(connected.sum()),
        **project.figures,
        "merit": project.cost_per_mwh,
        "fuel_cost": sum(performance.costs.get(kind, 0.0) for kind in ("fuel", "no_load")),
        "fuel_mwh": None,
        **burnt,
        "co2_t": operated.per_year * float(operated.by_unit(co2_rates(system)).sum()),
        "renewable_share": _renewable_share(operated, served, other),
        "unserved_mwh": performance.unserved_mwh,
    }


def _renewable_share(operated: Operated, served_mwh: float, other_mwh: float) -> float | None:
    """What units and imports do not give of the energy that is served and exported."""
    if operated.system.couples_sectors:
        return None
    if served_mwh <= 0 or not operated.system.renewables:
        return 0.0 if served_mwh > 0 else None
    delivered = served_mwh + operated.per_year * operated.mwh("exported").sum()
    return float(np.clip(1 - other_mwh / delivered, 0.0, 1.0))


def _ranked(options: pd.DataFrame) -> pd.DataFrame:
    """By net present value, or by the cost of energy where today gives none."""
    valued = options["npv"][options["same_premises"]].notna().all()
    cost_per_mwh = options.pop("merit").astype(float)
    merit = options["npv"] if valued else -cost_per_mwh
    merit = merit.astype(float).round(2 if valued else 6).where(options["same_premises"])
    # Of two that tie, the one that builds nothing comes first.
    order = options.assign(merit=merit, builds=options["role"] != PlanRole.TODAY)
    order = order.sort_values(["merit", "builds"], ascending=[False, True], kind="stable")
    options.insert(0, "rank", merit.rank(ascending=False, method="min").astype("Int64"))
    options.insert(3, "same_premises", options.pop("same_premises"))
    return options.loc[order.index]
