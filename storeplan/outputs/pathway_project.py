"""A pathway's own cash flow, against the same years with nothing new.

Year 0 is the start of the first period. What is built in a year is paid at its start, and the
year's saving falls at its end.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from storeplan.economics.comparison import TODAY_LABEL
from storeplan.economics.cost_kinds import invested
from storeplan.economics.performance import Performance
from storeplan.economics.project import (
    NO_TODAY,
    Position,
    Project,
    money_summary,
    purchases_table,
    saving_summary,
)
from storeplan.economics.references import ComparedPathways
from storeplan.finance.cash_flow import CashFlow, Terms, cash_flow
from storeplan.finance.investment import Investment, investment_in
from storeplan.outputs.dispatched import Dispatched
from storeplan.outputs.project import NO_SUPPLY
from storeplan.pathway.plan import PathwayPlan
from storeplan.study.periods.growth import GROWABLE
from storeplan.study.periods.timeline import Timeline, Vintage
from storeplan.study.schema.study import BASELINE_LABEL, Study

SITE_COSTS = "sites"
"""The fixed costs of stores and lines, which a pathway pays by the year."""


@dataclass(frozen=True, eq=False)
class PathwayMoney:
    timeline: Timeline
    plan: PathwayPlan
    periods: Mapping[int, Dispatched]

    @cached_property
    def terms(self) -> Terms:
        rate = self.timeline.discount_rate
        finance = self.timeline.study.finance.model_copy(update={"discount_rate": rate})
        return Terms(finance, len(self.timeline.pathway.horizon), rate)

    @cached_property
    def assets(self) -> list[Investment]:
        return [self._bought(vintage, row["added"]) for vintage, row in self._builds]

    @cached_property
    def positions(self) -> dict[int, Position]:
        """Each period's running costs."""
        found = {}
        for year, period in self.periods.items():
            performance = Performance.operated(period.operated(), period.plan.sizes)
            standing = sum(row["annual_cost"] for v, row in self._builds if v.stands_in(year))
            fixed = {SITE_COSTS: invested(period.totals) - standing}
            costs = {**performance.costs, **fixed}
            found[year] = Position(period.system, (), performance).with_costs(costs)
        return found

    def position_in(self, year: int) -> Position:
        return self.positions[max(first for first in self.positions if first <= year)]

    def savings_on(self, other: "PathwayMoney") -> pd.DataFrame:
        """By year and kind of cost."""
        years = self.timeline.pathway.horizon
        savings = [self.position_in(y).saving_on(other.position_in(y)) for y in years]
        return pd.DataFrame(savings, index=list(years)).fillna(0.0)

    def against(self, other: "PathwayMoney") -> CashFlow:
        own = cash_flow(self.terms, self.assets, np.append(0.0, self.savings_on(other).sum(axis=1)))
        return own - cash_flow(self.terms, other.assets)

    @cached_property
    def _builds(self) -> list[tuple[Vintage, dict[str, Any]]]:
        vintages = {(v.year, v.size, v.name): v for v in self.timeline.vintages}
        return [(vintages[r["year"], r["size"], r["name"]], r) for r in self.plan.additions]

    def _bought(self, vintage: Vintage, amount: float) -> Investment:
        """A vintage is not renewed, since the next one is a decision of its own."""
        timeline, size = self.timeline, GROWABLE[vintage.size]
        system = timeline.written[timeline.listed_year(vintage.year)].system
        row = next(each for each in getattr(system, size.table) if each.name == vintage.row)
        amounts = {size.stem: amount * vintage.price_share}
        asset = investment_in(system, size.table, row, amounts, self.terms.finance)
        year = vintage.year - timeline.years[0]
        if vintage.lifetime_years == math.inf:
            return replace(asset, name=vintage.name, year=year)
        life = math.ceil(vintage.lifetime_years)
        if asset.capital_is_inferred:  # over the years in which its cost is paid
            lives = {key: life for key in type(row).model_fields if key.endswith("lifetime_years")}
            row = row.model_copy(update=lives)
            asset = investment_in(system, size.table, row, amounts, self.terms.finance)
        purchases = tuple(replace(each, life_years=life) for each in asset.purchases)
        asset = replace(asset, name=vintage.name, purchases=purchases)
        return replace(asset, year=year, life_years=life, service_years=life)


def pathway_project(
    study: Study, compared: Mapping[str, PathwayMoney]
) -> tuple[dict[str, Any] | None, dict[str, pd.DataFrame | None]]:
    """The section `project` and its tables. Given `weights` say nothing of single years."""
    own, shown = next(iter(compared.values())), ComparedPathways(study).shown
    if own.timeline.pathway.weights or not (study.dispatch.baseline and own.timeline.vintages):
        return None, {}
    beyond = any(GROWABLE[each.size].table != "storage" for each in own.timeline.vintages)
    label = TODAY_LABEL if beyond or TODAY_LABEL in shown else BASELINE_LABEL
    today, baseline = compared.get(label), compared.get(BASELINE_LABEL)
    failure = _failure(own, today) if label in shown else NO_SUPPLY
    flow = own.against(today) if today and not failure else None
    part = own.against(baseline) if baseline else None
    summary = money_summary(own.terms, own.assets, flow, part)
    summary |= {"today": label if today else None, "failure": failure}
    if today and flow:
        saved = own.savings_on(today).drop(columns=SITE_COSTS, errors="ignore").mean()
        summary |= saving_summary({str(kind): float(each) for kind, each in saved.items()})
    if not (flow and own.assets):
        return summary, {}
    table = flow.table
    table.insert(1, "calendar_year", own.timeline.years[0] + table["year"])
    return summary, {
        "project_cash_flow": table,
        "purchases": purchases_table(own.terms, own.assets),
    }


def _failure(own: PathwayMoney, today: PathwayMoney | None) -> str | None:
    if today is None:
        return NO_TODAY
    years: Sequence[int] = own.timeline.pathway.horizon
    each = (Project(own.terms, own.position_in(y), today.position_in(y), None) for y in years)
    return next(filter(None, (project.failure for project in each)), None)
