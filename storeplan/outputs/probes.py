"""Why this size, and how sure: `size_values.csv`, `limits.csv` and `tornado.csv`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from storeplan.economics.comparison import SAMPLE_GAIN
from storeplan.economics.cost_kinds import KINDS, NOTHING, unpriced_cost
from storeplan.economics.performance import Performance
from storeplan.economics.project import Position, Project
from storeplan.economics.value_search import LEAST_GAIN
from storeplan.experiments.probes import Probe, Question
from storeplan.model.sizes import STORE_SIZES, Sizes
from storeplan.study.schema.study import Study

PRICES = {
    "Fuel prices": ("fuel", "no_load", "starts"),
    "Electricity prices": ("imports", "exports", "deviations", "tiers", "netting"),
}
"""The kinds of cost that move together. Any other moves alone."""
INPUTS = {"demand": "Demand", "renewable_output": "Renewable output"}
LEAST_SWING = 0.005
"""Of the widest bar. A narrower one would not show."""


def shifted(study: Study, position: Position, before: Performance, after: Performance) -> Position:
    """The position as it was dispatched, moved by the difference between two probes of it."""
    own = position.performance
    kinds = {*own.costs, *after.costs, *before.costs}
    moved = Performance(
        after.sizes,
        {k: own.costs.get(k, 0) + after.costs.get(k, 0) - before.costs.get(k, 0) for k in kinds},
        np.maximum(own.cycle_use + after.cycle_use - before.cycle_use, 0.0),
        own.demand_mwh + after.demand_mwh - before.demand_mwh,
        max(own.unserved_mwh + after.unserved_mwh - before.unserved_mwh, 0.0),
    )
    return Position.of(study, moved)


def _with_plan(study: Study, project: Project, probe: Probe) -> Project:
    assert probe.before and probe.after
    return replace(project, plan=shifted(study, project.plan, probe.before, probe.after))


def size_values_table(study: Study, project: Project, probes: Sequence[Probe]) -> pd.DataFrame:
    """A size is not `allowed` if it serves less of a demand without a price, or if it is less than
    what was sized for a reliability target."""
    today, own, reference = Sizes.today(study.system), project.plan.performance, project.today
    charged = partial(unpriced_cost, project.plan.system)

    def row(moved: Project, about: dict[str, Any]) -> dict[str, Any]:
        assert reference
        sizes, flow = moved.plan.performance.sizes, moved.against(reference)
        less = any((getattr(sizes, name) < getattr(own.sizes, name)).any() for name in STORE_SIZES)
        serves_as_much = charged(moved.plan.performance.costs) < charged(own.costs) + 1
        allowed = about["allowed"] and serves_as_much and not (less and study.seeks_target)
        return {
            "varied": about["varied"],
            "power_mw": float((sizes.power_mw - today.power_mw).sum()),
            "energy_mwh": float((sizes.energy_mwh - today.energy_mwh).sum()),
            "capital": flow.capital,
            "yearly_saving": sum(moved.plan.saving_on(reference).values()),
            "npv": flow.npv,
            "irr": flow.irr,
            "is_plan": moved is project,
            "allowed": moved is project or allowed,
            "basis": about["basis"],
        }

    asked = [each for each in probes if each.question is Question.SIZE and project.flow]
    rows = [row(_with_plan(study, project, each), each.about) for each in asked]
    rows += [row(project, about) for about in {p.about["varied"]: p.about for p in asked}.values()]
    table = pd.DataFrame(rows)
    return table.sort_values(["varied", "power_mw", "energy_mwh"]) if rows else table


def better_size(values: pd.DataFrame) -> dict[str, float] | None:
    """The best size of `size_values.csv`, if it clearly beats the plan."""
    if values.empty:
        return None
    own = values[values["is_plan"]].iloc[0]
    best = values[values["allowed"]].sort_values("npv").iloc[-1]
    least = SAMPLE_GAIN if best["basis"] == "sample" else 2 * LEAST_GAIN
    if best["npv"] - own["npv"] <= max(least * max(own["capital"], best["capital"]), NOTHING):
        return None
    return {key: float(best[key]) for key in ("power_mw", "energy_mwh", "npv")}


def limits_table(study: Study, project: Project, probes: Sequence[Probe]) -> pd.DataFrame:
    """The most valuable first. One that was priced and is worth nothing does not bind."""
    rows, reference = [], project.today or project.baseline or project.plan
    for probe in (each for each in probes if each.question is Question.LIMIT):
        about = probe.about
        worth = np.nan
        if probe.before and probe.after:
            before = _with_plan(study, project, replace(probe, after=probe.before))
            after = _with_plan(study, project, probe)
            gain = after.against(reference).npv - before.against(reference).npv
            if gain <= 1e-6 * before.plan.capital + NOTHING:
                continue
            worth = gain / about["step"]
        rows.append(
            {key: about[key] for key in ("key", "name", "limit", "unit")}
            | {"yearly_worth": worth / project.terms.worth(), "npv_worth": worth}
            | {"resized": about.get("resized", False), "basis": about.get("basis")}
        )
    return pd.DataFrame(rows).sort_values("npv_worth", ascending=False) if rows else pd.DataFrame()


def tornado_table(study: Study, project: Project, probes: Sequence[Probe]) -> pd.DataFrame:
    """The same plan's net present value as each input moves alone, the widest swing first."""
    if not (share := study.finance.sensitivity) or project.flow is None:
        return pd.DataFrame()
    rows: dict[str, dict[str, Any]] = {}
    for side, factor in (("low", 1 - share), ("high", 1 + share)):
        moves = [*_repriced(project, factor), *_operated(study, project, probes, factor)]
        for name, label, basis, moved in moves:
            assert moved.today
            row = rows.setdefault(name, {"input": name, "label": label, "basis": basis})
            row |= {side: factor, f"npv_{side}": moved.against(moved.today).npv}
    columns = ["input", "label", "low", "high", "npv_low", "npv_high", "swing", "basis"]
    table = pd.DataFrame(rows.values(), columns=columns).dropna(subset=["npv_low", "npv_high"])
    table["swing"] = (table["npv_high"] - table["npv_low"]).abs()
    shown = table["swing"] > max(LEAST_SWING * table["swing"].max(), NOTHING)
    return table[shown].sort_values("swing", ascending=False)


def _repriced(project: Project, factor: float) -> Iterator[tuple[str, str, str, Project]]:
    """The inputs that are moved with the operation as it is."""

    def with_assets(kind: str | None, **factors: float) -> Project:
        def scaled(position: Position) -> Position:
            moved = [each for each in position.new if kind in (None, each.kind)]
            assets = [each.scaled(**factors) if each in moved else each for each in position.assets]
            return replace(position, assets=assets)

        baseline = project.baseline and scaled(project.baseline)
        return replace(project, plan=scaled(project.plan), baseline=baseline)

    def with_prices(kinds: Sequence[str]) -> Project:
        def scaled(position: Position) -> Position:
            costs = position.performance.costs
            moved = {kind: factor * costs[kind] for kind in kinds if kind in costs}
            return position.with_costs({**costs, **moved})

        today, baseline = (each and scaled(each) for each in (project.today, project.baseline))
        return Project(project.terms, scaled(project.plan), today, baseline)

    basis = "same operation"
    for kind in dict.fromkeys(each.kind for each in project.plan.new):
        label = f"Price of {KINDS[kind].noun}"
        yield f"{kind}_price", label, basis, with_assets(kind, price=factor)
    yield "upkeep", "Upkeep", basis, with_assets(None, upkeep=factor)
    yield "storage_life", "Life of storage", basis, with_assets("storage", life=factor)
    terms = replace(project.terms, rate=factor * project.terms.rate)
    yield "discount_rate", "Discount rate", basis, replace(project, terms=terms)
    grouped = {kind for kinds in PRICES.values() for kind in kinds}
    sources = project.plan.saving_on(project.today or project.plan)
    alone = {KINDS[kind].label: (kind,) for kind in sources if kind not in grouped}
    for label, kinds in (PRICES | alone).items():
        yield kinds[0], label, basis, with_prices(kinds)


def _operated(
    study: Study, project: Project, probes: Sequence[Probe], factor: float
) -> Iterator[tuple[str, str, str, Project]]:
    """Those that were operated again. The stores keep their share of the saving."""
    for probe in probes:
        if probe.question is not Question.INPUT or not np.isclose(probe.about["factor"], factor):
            continue
        assert probe.today_before and probe.today_after and project.today
        before, after = probe.today_before.costs, probe.today_after.costs
        own = project.today.performance.costs
        costs = {k: own.get(k, 0) + after.get(k, 0) - before.get(k, 0) for k in {*own, *after}}
        moved = replace(_with_plan(study, project, probe), today=project.today.with_costs(costs))
        name = str(probe.about["input"])
        yield name, INPUTS[name], str(probe.about["basis"]), moved.sharing_as(project)
