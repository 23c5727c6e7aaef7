"""Whether storage pays, and what that rests on: the section `verdict` of `summary.json`.

It is decided here, once, from the other results. The reports and the terminal only word it. Sums
of money are per year, or present values for a pathway. `docs/verdict.md` gives the rules.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import TypeAdapter

from storeplan.economics.comparison import LEAST_AMOUNT, Comparison, PlanRole, compare, stated_cost
from storeplan.economics.cost_kinds import AMOUNT_COLUMNS, NOTHING, unpriced_kinds
from storeplan.economics.forecast_value import ForesightVerdict, foresight_verdict
from storeplan.economics.own_plan import is_proven, proof_of, stores, weighs_risk, yardstick
from storeplan.economics.reliability import Reliability, missing_target, reliability_of
from storeplan.economics.sites import tied_buses
from storeplan.finance.levelised import can_build, has_terms
from storeplan.model.sizes import NOTHING_MW
from storeplan.model.solution.plan import Proof
from storeplan.results import Results
from storeplan.study.schema.roles import INVESTMENT, keys_with
from storeplan.study.schema.storage import Storage

TIE_SHARE = 1e-4
"""Plans whose costs differ by less, which is the default gap, count as equally cheap."""
METHOD_SECTIONS = ("invest", "dispatch", "solver", "risk")
OTHER_CHOICES = ("max_capacity_mw", "max_scale")
CHOICES = ("max_storage_sites", *OTHER_CHOICES, *keys_with(Storage, INVESTMENT))
"""The keys that only say what may be built."""
STEADY_SHARE = 0.02
"""A price of CO2 that moves by more over the period is that of single windows, not of the cap."""


class Outcome(StrEnum):
    """What became of new storage in a plan."""

    PAYS = "pays"
    BREAKS_EVEN = "breaks even"
    NOT_PROVEN = "not proven"
    """It saves money, but a better plan without storage might save as much."""
    DOES_NOT_REPAY = "does not repay"
    """It saves money in a year, but its net present value is negative."""
    NEEDS_FORESIGHT = "pays only with foresight"
    """It saves money with foresight, but does not pay on fitted forecasts."""
    DEARER = "dearer"
    """The plan costs more than the baseline."""
    MEETS_TARGET = "meets the target"
    """It costs more than the baseline, which misses the reliability target."""
    LOWERS_RISK = "lowers the risk"
    """It costs more than the baseline, and loses less load in outages."""
    UNPRICED = "unpriced"
    """Money stands against something on which the study puts no price."""
    NEEDED = "needed"
    """The baseline could not be operated."""
    NOT_COMPARED = "not compared"
    """Storage is built, but no baseline was priced."""
    DOES_NOT_PAY = "does not pay"
    """The optimal plan builds none."""
    NONE_BUILT = "none built"
    """A plan that is not proven optimal builds none."""
    NO_CANDIDATES = "no candidates"


@dataclass(frozen=True)
class Baseline:
    cost: float
    least_cost: float | None
    """No plan without new storage costs less. None if that is not known."""


@dataclass(frozen=True)
class Alternative:
    """One of the study's alternatives that is cheaper than both its plan and the baseline."""

    label: str
    cost: float
    storage_mw: float
    storage_mwh: float
    against_plan: Comparison
    against_baseline: Comparison | None
    outcome: Outcome


@dataclass(frozen=True)
class Verdict:
    """No cost or saving here holds anything that is charged at a price that storeplan chose."""

    outcome: Outcome
    cost: float
    """Of the plan as it was operated, and as the study weighs risk."""
    unpriced: dict[str, float]
    """The MWh or tonnes in a year of each penalty without a stated price that the plan incurs."""
    baseline: Baseline | None
    against_baseline: Comparison | None
    """None also if the plan builds no storage and is no dearer."""
    rival: Alternative | None
    """The cheapest plan, if that is an alternative that could be built in place of the plan."""
    other_premises: Alternative | None
    """A still cheaper alternative that is no plan for this study."""
    reliability: Reliability | None
    losing_years: dict[str, float]
    """The saving in each year of the validation in which the baseline does better."""
    tied_buses: list[str]
    """All the new storage could stand at any one of these, at the same cost."""
    co2_price: float | None
    """The shadow price of the CO2 cap, per tonne."""
    foresight: ForesightVerdict | None = None
    """What becomes of the storage's value without knowledge of the future."""

    @property
    def has_unpriced(self) -> bool:
        """Whether a price that storeplan chose bears on the plan's cost or on its saving."""
        return bool(self.unpriced or (self.against_baseline and self.against_baseline.unpriced))

    def as_json(self) -> dict[str, Any]:
        return _ADAPTER.dump_python(self, mode="json")

    @staticmethod
    def stored(results: Results) -> "Verdict":
        return _ADAPTER.validate_python(results.summary["verdict"])


_ADAPTER = TypeAdapter(Verdict)


def verdict_of(results: Results) -> Verdict:
    """From a folder that holds all other results."""
    plans, system = results.table("alternatives"), results.study.system
    assert plans is not None
    weighed, own = weighs_risk(results), plans.iloc[0]
    plans = plans.assign(judged=plans["risk_adjusted_cost" if weighed else "total_cost"])
    without = next((row for _, row in plans.iterrows() if row["role"] == PlanRole.BASELINE), None)
    baseline = None if without is None else _baseline(results, without)
    built, against = _builds_storage(results), None
    # Without a store the two plans can still differ, if its lines counted on stores that were
    # dropped.
    if without is not None and (built or _beats(results, without["judged"], plans["judged"][0])):
        against = compare(results.study, own, without, weighed)
    reliability = reliability_of(results, own["plan"], None if without is None else without["plan"])
    unpriced = {
        kind: float(own[AMOUNT_COLUMNS[kind]])
        for kind in unpriced_kinds(system)
        if own.get(AMOUNT_COLUMNS.get(kind), 0.0) >= LEAST_AMOUNT
    }
    if against is None or baseline is None:
        outcome = _outcome_alone(results, built)
    else:
        outcome = _own_outcome(results, against, baseline, reliability, built)
    foresight = foresight_verdict(results, built or bool(results.storage["existing"].any()))
    if outcome in (Outcome.PAYS, Outcome.NOT_PROVEN) and foresight and foresight.needs_foresight:
        outcome = Outcome.NEEDS_FORESIGHT
    rival, other_premises = _cheaper_alternatives(results, plans, without, baseline)
    one_period = results.study.pathway is None
    priced_cap = system.co2 and one_period and not unpriced
    return Verdict(
        outcome=outcome,
        foresight=foresight,
        cost=stated_cost(own, weighed),
        unpriced=unpriced,
        baseline=baseline,
        against_baseline=against,
        rival=rival,
        other_premises=other_premises,
        reliability=reliability,
        losing_years=_losing_years(results) if built else {},
        tied_buses=tied_buses(results) if one_period else [],
        co2_price=steady_co2_price(results.schedule()) if priced_cap else None,
    )


def _builds_storage(results: Results) -> bool:
    if (builds := results.table("builds")) is not None:
        return bool((builds["table"] == "storage").any())
    return bool(stores(results)["built"].any())


def _beats(results: Results, cost: float, other: float) -> bool:
    """Whether `cost` is below `other` by more than a tie."""
    return bool(cost < other - TIE_SHARE * yardstick(results, other))


def _baseline(results: Results, row: pd.Series) -> Baseline:
    cost = stated_cost(row, weighs_risk(results))
    if pd.notna(bound := row["lower_bound"]) and np.isfinite(bound):
        return Baseline(cost, cost - max(float(row["judged"] - bound), 0.0))
    if (mesh := results.table("search")) is not None:  # which bounds building nothing too
        nothing = mesh[(mesh["varied"] == "base") & (mesh["power_mw"] == 0)].iloc[0]
        least = float(nothing["investment_cost"] + nothing["operating_least"])
        if np.isfinite(least) and not results.study.alternatives.get(row["plan"]):
            return Baseline(cost, cost - max(float(row["judged"]) - least, 0.0))
    # With no size to choose and no unit to commit, the dispatch is the optimum.
    system = results.study.system
    sized = row["proof"] == Proof.GIVEN or not can_build(system, beyond_storage=True)
    return Baseline(cost, cost if sized and not any(u.committed for u in system.units) else None)


def _outcome_alone(results: Results, built: bool) -> Outcome:
    """Where there is no saving to go by."""
    if built:
        return Outcome.NEEDED if results.summary["baseline_failure"] else Outcome.NOT_COMPARED
    if results.storage["existing"].all():
        return Outcome.NO_CANDIDATES
    return Outcome.DOES_NOT_PAY if is_proven(results) else Outcome.NONE_BUILT


def _outcome(against: Comparison, baseline: Baseline) -> Outcome:
    """Storage is proven to pay if the plan costs less than the baseline's bound.

    The plan's own gap has no say: it can only hide a larger saving.
    """
    gains, losses = (any(sign * x > 0 for x in against.unpriced.values()) for sign in (1, -1))
    if (gains and against.saving < NOTHING) or (losses and against.saving > -NOTHING):
        return Outcome.UNPRICED
    if abs(against.saving) < NOTHING:
        return Outcome.BREAKS_EVEN
    if against.saving < 0:
        return Outcome.DEARER
    if baseline.least_cost is None or against.saving <= baseline.cost - baseline.least_cost:
        return Outcome.NOT_PROVEN
    return Outcome.PAYS


def _own_outcome(
    results: Results,
    against: Comparison,
    baseline: Baseline,
    reliability: Reliability | None,
    built: bool,
) -> Outcome:
    outcome = _outcome(against, baseline)
    if reliability and against.saving < 0:
        if reliability.only_plan_meets_target:
            return Outcome.MEETS_TARGET
        if outcome is Outcome.DEARER and built and reliability.is_better:
            return Outcome.LOWERS_RISK
    if outcome in (Outcome.PAYS, Outcome.NOT_PROVEN) and proof_of(results) != Proof.EACH_PERIOD:
        worth = _present_value(results)
        # The business case counts only the expected saving, and only that in money.
        if worth <= -NOTHING and not (weighs_risk(results) or against.unpriced):
            return Outcome.DOES_NOT_REPAY
    return outcome


def _present_value(results: Results) -> float:
    """Of the new storage: under the study's terms, if it has any."""
    own = (results.summary.get("project") or {}).get("storage")
    if own and (has_terms(results.study.finance) or results.summary["invest"].get("levelised")):
        return own["npv"]
    return (results.summary.get("business_case") or {}).get("net_present_value") or 0.0


def _cheaper_alternatives(
    results: Results, plans: pd.DataFrame, without: pd.Series | None, baseline: Baseline | None
) -> tuple[Alternative | None, Alternative | None]:
    """The cheapest rival, and the cheapest on other premises, where they beat all before them."""
    study, weighed, missing = results.study, weighs_risk(results), missing_target(results)
    least = plans["judged"][0]
    if without is not None and without["plan"] not in missing:
        least = min(least, without["judged"])
    found: dict[bool, Alternative] = {}
    others = plans.iloc[1:].sort_values("judged", kind="stable")
    for _, row in others[others["role"] == PlanRole.ALTERNATIVE].iterrows():
        if True in found or not _beats(results, row["judged"], least):
            break
        rival = _same_problem(changes := study.alternatives.get(row["plan"], {}))
        rival = rival and row["plan"] not in missing and row["proof"] != Proof.EACH_PERIOD
        # The baseline lacks a wider choice of farms or units, whose saving is not storage's.
        wider = any(key.endswith(OTHER_CHOICES) for key in changes)
        # So it is with a better method, unless a bound tells how much that could save by itself.
        unbounded = baseline is not None and baseline.least_cost is None
        wider |= unbounded and any(key.split(".")[0] == "invest" for key in changes)
        against = None if without is None or wider else compare(study, row, without, weighed)
        outcome = _outcome(against, baseline) if against and baseline else Outcome.NOT_COMPARED
        stored = max(row["storage_mw"], row["storage_mwh"]) > NOTHING_MW
        alternative = Alternative(
            str(row["plan"]),
            stated_cost(row, weighed),
            float(row["storage_mw"]),
            float(row["storage_mwh"]),
            compare(study, row, plans.iloc[0], weighed),
            against,
            outcome if stored else Outcome.NONE_BUILT,
        )
        found.setdefault(bool(rival), alternative)
    return found.get(True), found.get(False)


def _same_problem(changes: Mapping[str, object]) -> bool:
    """Whether only the method or the candidates differ."""
    return all(
        key.split(".")[0] in METHOD_SECTIONS
        or key.rsplit(".", 1)[-1] in CHOICES
        or key == "system.storage"
        for key in changes
    )


def _losing_years(results: Results) -> dict[str, float]:
    """A year in which the plan serves more demand than the baseline is not counted as lost."""
    rows = results.table("validation")
    if rows is None or "saving" not in rows:
        return {}
    lost = (rows["check"] == "year") & (rows["saving"] <= -NOTHING)
    if "unserved" in unpriced_kinds(results.study.system):
        lost &= rows["unserved_mwh"] > rows["baseline_unserved_mwh"] - LEAST_AMOUNT
    return dict(zip(rows["scenario"][lost].astype(str), rows["saving"][lost], strict=True))


def steady_co2_price(schedule: xr.Dataset) -> float | None:
    """The shadow price of the CO2 cap, per tonne. None if the windows of a dispatch disagree."""
    price = schedule["weight"].values @ schedule["co2_price"].values
    steady = np.isfinite(price).all() and np.ptp(price) <= STEADY_SHARE * price.mean()
    return round(float(price.mean()), 6) if steady else None
