"""The whole project's results: its summary, its cash flow, and its range over scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from storeplan.adequacy.assessment import Assessment
from storeplan.economics.comparison import OWN_LABEL
from storeplan.economics.cost_kinds import unpriced_by_scenario
from storeplan.economics.holdings import terms_of
from storeplan.economics.project import Project, purchases_table
from storeplan.economics.references import ComparedPlans, has_project
from storeplan.economics.saved_load import saved_load
from storeplan.experiments.probes import Probe
from storeplan.files.tables import read_csv
from storeplan.finance.cash_flow import Terms
from storeplan.finance.investment import first_rate
from storeplan.outputs.dispatched import Dispatched
from storeplan.outputs.options import options_table
from storeplan.outputs.probes import better_size, limits_table, size_values_table, tornado_table
from storeplan.study.schema.study import Study

Tables = dict[str, pd.DataFrame | None]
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
    options = {label: project_of(label) for label in plans.shown if label in priced}
    held_today = project.today.assets if project.today else ()
    tables = {
        "project_cash_flow": project.flow.table if project.flow and project.plan.new else None,
        "purchases": purchases_table(terms, project.plan.assets, held_today),
        "options": options_table(plans, priced, options),
        "project_scenarios": scenarios,
        "size_values": values,
        "limits": limits_table(study, project, probes),
        "tornado": tornado_table(study, project, probes),
    }
    summary |= {} if today else {"failure": NO_SUPPLY}
    return summary, {name: None if t is None or t.empty else t for name, t in tables.items()}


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
