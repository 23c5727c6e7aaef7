"""Foresight against forecasts: the section `forecasts` of `summary.json`, and its tables.

The *value* of storage is what it saves in a year before its own cost, against the baseline or, if
there is none, against the same sizes without any store. Both sides are operated in the same way.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from storeplan.economics.comparison import TODAY_LABEL
from storeplan.economics.cost_kinds import NOTHING, stated_savings, unpriced_cost, unpriced_kinds
from storeplan.economics.project import Project
from storeplan.experiments.forecast_runs import (
    WITHOUT_STORES,
    ForecastRuns,
    without_stores,
)
from storeplan.outputs.bills import bills_table
from storeplan.outputs.dispatched import Dispatched
from storeplan.scenarios.ensemble import Ensemble
from storeplan.study.calendar import local_spans
from storeplan.study.schema.study import BASELINE_LABEL
from storeplan.tariffs.bills import DEMAND

ENDS = ("with_foresight", "on_forecasts")


def forecast_results(
    compared: Sequence[Dispatched], ensemble: Ensemble
) -> tuple[dict[str, Any] | None, dict[str, pd.DataFrame]]:
    """The section, and the tables by the name of their file. The study's own plan is the first."""
    plan, labelled = compared[0], {each.label: each for each in compared}
    if (runs := ForecastRuns.read(plan.operation)) is None:
        return None, {}
    summary: dict[str, Any] = {"methods": runs.methods, "failure": runs.failure}
    if runs.failure:
        return summary, {}
    ladder = _ladder(plan, runs)
    ends = dict(zip(ENDS, (ladder[0], ladder[-1]), strict=True))
    summary |= {end: _figures(run) for end, run in ends.items()}
    tables = {"forecast_errors": _errors(ladder[-1], ensemble, runs.methods)}
    baseline = labelled.get(BASELINE_LABEL)
    if not plan.study.dispatch.forecast and (today := labelled.get(TODAY_LABEL)):
        for end, npv in zip(ENDS, _project_values(plan, today, baseline, runs), strict=False):
            summary[end]["project_net_present_value"] = npv
    baseline = baseline if plan.plan.sizes.stores_added(plan.study.system).any() else None
    other = baseline or _without_stores(plan)
    if failure := _failure(other):
        summary["failure"] = f"Without the storage: {failure}"
    if failure or not other.operation.exists():
        return summary, tables

    pairs = list(zip(ladder, _ladder(other, runs), strict=True))
    by_kind = [_value_by_kind(*pair) for pair in pairs]
    values = [sum(each.values()) for each in by_kind]
    for end, at in zip(ENDS, (0, -1), strict=True):
        summary[end] |= {"value": values[at]} | (_against(*pairs[at]) if baseline else {})
    summary["share_kept"] = values[-1] / values[0] if values[0] > NOTHING else None
    lost = [before - after for before, after in pairwise(values)]
    # With only the two ends, nothing tells the causes apart.
    told_apart = bool(plan.study.dispatch.forecast)
    causes = pd.DataFrame({"cause": list(runs.folders)[1:], "value_lost": lost})
    kinds = _side_by_side("kind", pd.Series(by_kind[0]), pd.Series(by_kind[-1]))
    months = _side_by_side("month", *(_value_by_month(*pairs[at], values[at]) for at in (0, -1)))
    tables["forecast_sources"] = kinds[(kinds[list(ENDS)].abs() >= NOTHING).any(axis=1)]
    tables["forecast_months"] = months
    return summary, tables | ({"forecast_causes": causes} if told_apart else {})


def _failure(plan: Dispatched) -> str | None:
    runs = ForecastRuns.read(plan.operation)
    return runs.failure if runs else None


def _ladder(plan: Dispatched, like: ForecastRuns) -> list[Dispatched]:
    """Its runs at the same rungs. One that had nothing to forecast is the same at all."""
    runs = ForecastRuns.read(plan.operation)
    folders = [runs.folder_at(rung) if runs else "." for rung in like.folders]
    if runs:
        folders[-1] = list(runs.folders.values())[-1]
    return [replace(plan, operation=plan.operation / folder) for folder in folders]


def _project_values(
    plan: Dispatched, today: Dispatched, baseline: Dispatched | None, runs: ForecastRuns
) -> Iterator[float | None]:
    """The whole project's net present value at each rung, unless a reference failed."""
    plans = [plan, today, *filter(None, [baseline])]
    if not any(map(_failure, plans)):
        for at_rung in zip(*(_ladder(each, runs) for each in plans), strict=True):
            own, before, *without = (run.position for run in at_rung)
            flow = Project.of(plan.study.finance, own, before, next(iter(without), None)).flow
            yield flow.npv if flow else None


def _without_stores(plan: Dispatched) -> Dispatched:
    study, sizes = without_stores(plan.study, plan.plan)
    return replace(plan, study=study, plan=sizes, operation=plan.operation / WITHOUT_STORES)


def _figures(run: Dispatched) -> dict[str, float | None]:
    totals = run.totals
    return {
        "total_cost": totals["total_cost"],
        "cost": totals["total_cost"] - unpriced_cost(run.system, totals["costs"]),
        "unserved_mwh": totals["unserved_mwh"],
        "released_reserve_mwh": totals["released_reserve_mwh"],
    }


def _against(run: Dispatched, other: Dispatched) -> dict[str, float | None]:
    """Only a baseline gives a saving, which is the value less the new stores' own cost."""
    saved = stated_savings(run.system, other.totals["costs"], run.totals["costs"])
    own, before = run.position, other.position
    return {
        "saving": sum(saved.values()),
        "net_present_value": Project.of(run.study.finance, own, None, before).against(before).npv,
        "baseline_cost": _figures(other)["cost"],
        "baseline_unserved_mwh": other.totals["unserved_mwh"],
    }


def _value_by_kind(run: Dispatched, other: Dispatched) -> dict[str, float]:
    saved = stated_savings(run.system, other.totals["costs"], run.totals["costs"])
    return {kind: amount for kind, amount in saved.items() if kind != "storage"}


def _value_by_month(run: Dispatched, other: Dispatched, value: float) -> pd.Series:
    """In each month itself. What belongs to no month, such as wear, is spread over the hours."""
    operated, timezone = run.operated(), run.study.timezone
    times = pd.DatetimeIndex(operated.schedule["time"].values)
    spans = local_spans(times, operated.step_hours, timezone)
    shares = pd.Series({month: (at.stop - at.start) / len(times) for month, at in spans.items()})
    before, after = (
        _monthly_costs(each).reindex(shares.index, fill_value=0.0) for each in (other, run)
    )
    return before - after + shares * (value / operated.per_year - (before - after).sum())


def _monthly_costs(run: Dispatched) -> pd.Series:
    operated = run.operated()
    parts = [operated.assets[~operated.assets["kind"].isin(unpriced_kinds(operated.system))]]
    if (bills := bills_table({run.label: (operated, run.study.timezone)})) is not None:
        parts.append(bills[bills["kind"] == DEMAND])
    costs = pd.concat(
        part[["month", "cost"]].astype({"month": str, "cost": float}) for part in parts
    )
    return costs.groupby("month")["cost"].sum()


def _side_by_side(key: str, foresight: pd.Series, forecasts: pd.Series) -> pd.DataFrame:
    table = pd.DataFrame(dict(zip(ENDS, (foresight, forecasts), strict=True))).fillna(0.0)
    table["share_kept"] = table[ENDS[1]] / table[ENDS[0]].where(table[ENDS[0]] > NOTHING)
    return table.rename_axis(key).reset_index()


def _errors(run: Dispatched, ensemble: Ensemble, methods: Mapping[str, str]) -> pd.DataFrame:
    """Of the forecasts for the steps that were kept, in each series' own unit."""
    weights, rows = run.schedule["weight"].values, []
    for name, method in methods.items():
        true = ensemble.values[:, :, ensemble.series.index(name)]
        error = run.schedule["forecast"].sel(series=name).values - true
        size, missed, squared, bias = (
            float(weights @ each.mean(axis=1)) for each in (abs(true), abs(error), error**2, error)
        )
        rows.append(
            {
                "series": name,
                "method": method,
                "mean_absolute_value": size,
                "mean_absolute_error": missed,
                "root_mean_square_error": np.sqrt(max(squared, 0.0)),
                "bias": bias,
                "relative_error": missed / size if size else np.nan,
            }
        )
    return pd.DataFrame(rows)
