"""The whole project's results: its cash flow, the ranked options, and its range over scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from storeplan.adequacy.assessment import Assessment
from storeplan.economics.comparison import OWN_LABEL, PlanRole, role_of
from storeplan.economics.cost_kinds import unpriced_by_scenario
from storeplan.economics.farms import mw_per_scale, peaks_in
from storeplan.economics.holdings import terms_of
from storeplan.economics.operated import Operated
from storeplan.economics.project import Project, purchases_table
from storeplan.economics.references import ComparedPlans, has_project
from storeplan.economics.saved_load import saved_load
from storeplan.experiments.probes import Probe
from storeplan.files.tables import read_csv
from storeplan.finance.cash_flow import Terms
from storeplan.finance.investment import first_rate
from storeplan.model.physics.fuel import burn_rates, co2_rates
from storeplan.model.sizes import Sizes
from storeplan.outputs.dispatched import Dispatched
from storeplan.outputs.probes import better_size, limits_table, size_values_table, tornado_table
from storeplan.study.schema.study import Study

Tables = dict[str, pd.DataFrame | None]
YARDSTICK = ("discount_rate", "project_years", "escalation", "yearly_paths", "tax_rate")
"""An option that changes one of these keys of `finance` has a value on another scale."""
NO_SUPPLY = "With nothing new, some demand has no supply at all, so there is no today to compare."


def project_results(
    study: Study,
    priced: Mapping[str, Dispatched],
    probes: Sequence[Probe] = (),
    assessed: Mapping[str, Assessment] | None = None,
) -> tuple[dict[str, Any] | None, Tables]:
    """The section `project` and its tables. `priced` holds each plan that could be operated."""
    plans = ComparedPlans(study)
    if study.system.levelised or not has_project(plans):  # a period of a pathway has none
        return None, {}
    positions = {label: each.position for label, each in priced.items()}
    built = next((each.new for each in positions.values() if each.new), [])
    terms = terms_of(built, study.finance)

    def project_of(label: str) -> Project:
        finance, against = priced[label].study.finance, plans.against[label]
        rate = first_rate(finance.discount_rate, terms.rate)
        own = Terms(finance, finance.project_years or terms.years, rate)
        today, baseline = (positions.get(each or "") for each in (against.today, against.baseline))
        return Project(own, positions[label], today, baseline)

    project, today = project_of(OWN_LABEL), plans.against[OWN_LABEL].today
    values = size_values_table(study, project, probes)
    scenarios = pd.DataFrame()
    if today and today in priced and project.flow:
        scenarios = _scenarios_table(project, priced[OWN_LABEL], priced[today])
    summary = project.summary() | {
        "today": today if today in priced else None,
        **{f"p{chance}": _exceeded(scenarios, chance / 100) for chance in (50, 90)},
        "better_size": better_size(values),
    }
    if assessed and today and today in assessed and project.plan.new:
        before = assessed[today], assessed.get(plans.against[OWN_LABEL].baseline or "")
        summary["saved_load"] = saved_load(project, assessed[OWN_LABEL], *before)
    options = [
        _option(label, priced[label].study, project_of(label), priced[label].operated())
        | {"same_premises": _shares_premises(plans, label)}
        for label in plans.shown
        if label in priced and not priced[label].is_kept_apart
    ]
    held_today = project.today.assets if project.today else ()
    tables = {
        "project_cash_flow": project.flow.table if project.flow and project.plan.new else None,
        "purchases": purchases_table(terms, project.plan.assets, held_today),
        "options": _ranked(pd.DataFrame(options)),
        "project_scenarios": scenarios,
        "size_values": values,
        "limits": limits_table(study, project, probes),
        "tornado": tornado_table(study, project, probes),
    }
    summary |= {} if today else {"failure": NO_SUPPLY}
    return summary, {name: None if t is None or t.empty else t for name, t in tables.items()}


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


def _scenarios_table(project: Project, plan: Dispatched, today: Dispatched) -> pd.DataFrame:
    """The project if every year were like one scenario."""
    tables = [read_csv(each.operation / "scenarios.csv") for each in (plan, today)]
    weights = tables[0]["weight"].to_numpy(float)
    if len(weights) < 2 or (weights < 0).any() or len(tables[1]) != len(weights):
        return pd.DataFrame()
    after, before = (
        table["total_cost"].to_numpy(float)
        - unpriced_by_scenario(each.study.system, each.totals["costs"], table)
        for table, each in zip(tables, (plan, today), strict=True)
    )
    assert project.today
    saved, costs = project.plan.saving_on(project.today), project.plan.performance.costs
    shares = {kind: abs(amount) / sum(map(abs, saved.values())) for kind, amount in saved.items()}
    rows = []
    for k, more in enumerate(before - after - weights @ (before - after)):
        own = {**costs} | {kind: costs.get(kind, 0.0) - more * x for kind, x in shares.items()}
        moved = replace(project, plan=project.plan.with_costs(own)).sharing_as(project)
        flow = moved.against(project.today)
        rows.append(
            (tables[0]["scenario"][k], weights[k], sum(saved.values()) + more, flow.npv, flow.irr)
        )
    return pd.DataFrame(rows, columns=["scenario", "weight", "yearly_saving", "npv", "irr"])


def _exceeded(scenarios: pd.DataFrame, chance: float) -> dict[str, float | None] | None:
    """The best scenario that is reached or beaten with at least this probability."""
    if scenarios.empty:
        return None
    falling = scenarios.sort_values("npv", ascending=False)
    row = falling[falling["weight"].cumsum() >= chance - 1e-9].iloc[0]
    return {k: float(row[k]) if pd.notna(row[k]) else None for k in ("yearly_saving", "npv", "irr")}
