"""The results of several investment periods.

Each period gets a folder of ordinary results. Above them stand the same tables with the year, what
is built when, and a summary in present values.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from storeplan.adequacy.assessment import Assessment
from storeplan.economics.cost_kinds import invested, mean_amounts
from storeplan.errors import StudyWarning
from storeplan.files.tables import read_csv
from storeplan.methods.base import FULL_HORIZON
from storeplan.model.physics.fuel import co2_rates
from storeplan.model.solution.part_tables import bounds_table
from storeplan.outputs.adequacy import adequacy_summary
from storeplan.outputs.alternatives import alternative_row
from storeplan.outputs.collect import (
    plan_findings,
    write_ending,
    write_results,
    write_tables,
)
from storeplan.outputs.dispatched import Dispatched
from storeplan.outputs.pathway_project import PathwayMoney, pathway_project
from storeplan.pathway.operation import (
    at_built_prices,
    present_totals,
    require_above_bound,
    with_year,
)
from storeplan.pathway.plan import PathwayPlan
from storeplan.scenarios.ensemble import Ensemble
from storeplan.study.periods.timeline import Timeline
from storeplan.study.schema.study import BASELINE_LABEL, Study


@dataclass(frozen=True, eq=False)
class DispatchedPathway:
    """One of the compared plans. Its operations and assessments are by year."""

    label: str
    timeline: Timeline
    plan: PathwayPlan
    operations: Mapping[int, Path]
    assessments: Mapping[int, Assessment]

    @cached_property
    def periods(self) -> dict[int, Dispatched]:
        found = {}
        for year, study in self.timeline.periods.items():
            plan = self.plan.periods[year]
            name = f"{study.name}, {year}"
            named = at_built_prices(study, plan).model_copy(update={"name": name})
            found[year] = Dispatched(self.label, named, plan, self.operations[year])
        return found

    @cached_property
    def totals(self) -> dict[str, Any]:
        own = {year: period.totals for year, period in self.periods.items()}
        require_above_bound(self.timeline, self.plan, own)
        return present_totals(self.timeline.weights, own)


def write_pathway_results(
    folder: Path,
    study: Study,
    home: Path,
    ensembles: Sequence[Ensemble],
    compared: Sequence[DispatchedPathway],
    inputs: dict[str, str],
    baseline_failure: str | None = None,
    warnings: Sequence[StudyWarning] = (),
) -> None:
    """The first of `compared` is the study's own plan. The study file is in `home`.

    `ensembles` holds each period's scenarios.
    """
    own, plan, totals = compared[0], compared[0].plan, compared[0].totals
    names, adequacy = set[str](), dict[str, Any]()
    for (year, period), ensemble in zip(own.periods.items(), ensembles, strict=True):
        assessed = {
            each.label: each.assessments[year] for each in compared if year in each.assessments
        }
        assessed = assessed if own.label in assessed else {}
        place = folder / str(year)
        names |= write_results(
            place, period.study, home, ensemble, [period], (), (), inputs, None, assessed, warnings
        )
        adequacy = adequacy_summary(assessed) or adequacy
    found = {name: _of_all_periods(folder, own.timeline.years, name) for name in names}
    found |= {
        "storage": _with_additions(found["storage"], plan.builds),
        "builds": plan.builds,
        "periods": pd.DataFrame(row for each in compared for row in _period_rows(each)),
        "alternatives": pd.DataFrame(map(_alternative_row, compared)),
        "bounds": bounds_table({FULL_HORIZON: plan}),
    }
    money = {each.label: PathwayMoney(each.timeline, each.plan, each.periods) for each in compared}
    project, of_project = pathway_project(study, money)
    write_tables(folder, found | of_project)
    baseline = next((each.totals for each in compared[1:] if each.label == BASELINE_LABEL), None)
    findings = plan_findings(plan, totals, baseline, baseline_failure) | {
        "pathway": {
            "years": own.timeline.years,
            "weights": list(own.timeline.weights.values()),
            "discount_rate": None if own.timeline.pathway.weights else own.timeline.discount_rate,
            "target_cost": plan.target_cost,
        },
        "project": project,
        **adequacy,
    }
    write_ending(folder, study, home, place, findings, inputs, warnings)


def _of_all_periods(folder: Path, years: Sequence[int], name: str) -> pd.DataFrame | None:
    paths = {year: folder / str(year) / f"{name}.csv" for year in years}
    tables = {year: read_csv(path) for year, path in paths.items() if path.exists()}
    # A table that counts years of its own, such as those of a store's life, stays with its period.
    return with_year(tables) if tables and not any("year" in t for t in tables.values()) else None


def _with_additions(storage: pd.DataFrame | None, builds: pd.DataFrame) -> pd.DataFrame:
    assert storage is not None
    added = {(row["year"], row["name"], row["size"]): row["added"] for _, row in builds.iterrows()}
    for size in ("power_mw", "energy_mwh"):
        rows = zip(storage["year"], storage["name"], strict=True)
        storage[f"added_{size}"] = [added.get((year, name, size), 0.0) for year, name in rows]
    return storage


def _alternative_row(each: DispatchedPathway) -> dict[str, object]:
    system = each.periods[each.timeline.years[-1]].study.system
    row = alternative_row(each.label, system, each.plan, each.totals)
    row |= mean_amounts(
        (own.plan.system or own.study.system, own.totals["costs"], end - year)
        for (year, own), end in zip(each.periods.items(), each.timeline.ends, strict=True)
    )
    return row | {"status": str(each.plan.status), "gap": each.plan.gap}


def _period_rows(each: DispatchedPathway) -> Iterator[dict[str, object]]:
    timeline = each.timeline
    for (year, period), end in zip(each.periods.items(), timeline.ends, strict=True):
        totals, operated = period.totals, period.operated()
        amounts = {key: totals[key] for key in ("demand_mwh", "unserved_mwh", "curtailed_mwh")}
        amounts["co2_t"] = float(operated.by_unit(co2_rates(operated.system)).sum())
        yield {
            "plan": each.label,
            "year": year,
            "end_year": end,
            "weight": timeline.weights[year],
            "investment_cost": invested(totals),
            "operating_cost": totals["total_cost"] - invested(totals),
            "total_cost": totals["total_cost"],
            "present_value": timeline.weights[year] * totals["total_cost"],
            **{key: operated.per_year * amount for key, amount in amounts.items()},
        }
