"""The report's first sentences: the cheapest plan that was priced, and whether storage pays."""

from collections.abc import Mapping

import pandas as pd

from storeplan.files.hints import counted
from storeplan.model.plan import Proof
from storeplan.report.built import NOISE, added_generators, size, stores
from storeplan.report.claims import is_proven, proof_of
from storeplan.report.target import missing_target
from storeplan.report.totals import costs_or_earns, judged_costs, weighs_risk, yardstick
from storeplan.report.wording import listing, money, number
from storeplan.results import Results
from storeplan.study.schema.roles import INVESTMENT, keys_with
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.study import BASELINE_LABEL

TIE_SHARE = 1e-4
"""Plans whose costs differ by less, which is the default gap, count as equally cheap."""
METHOD_SECTIONS = ("invest", "dispatch", "solver", "finance", "risk")
TECHNOLOGIES_NAMED = 3
CHOICES = ("max_storage_sites", "max_capacity_mw", "max_scale", *keys_with(Storage, INVESTMENT))
"""The keys that only say what may be built."""


def headline(results: Results, storage: pd.DataFrame) -> str:
    """`storage` is as `built.stores` gives it."""
    text = _on_storage(results, storage)
    if len(units := added_generators(results)):
        added = units.groupby("technology")["added_mw"].sum().sort_values(ascending=False)
        names = [f"{number(mw)} MW of {name}" for name, mw in added.items()]
        if len(names) > TECHNOLOGIES_NAMED:
            rest = added.iloc[TECHNOLOGIES_NAMED - 1 :].sum()
            names[TECHNOLOGIES_NAMED - 1 :] = [f"{number(rest)} MW of other generators"]
        text += f" The plan {'also ' * bool(storage['built'].any())}adds {listing(names)}."
    return text + " These sums include the premium for risk." * weighs_risk(results)


def _on_storage(results: Results, storage: pd.DataFrame) -> str:
    saving, currency = saving_of(results), results.study.currency
    total = judged_costs(results)[0]
    if (rival := _cheaper_alternative(results)) is not None:
        return _for_alternative(results, storage, rival)
    missing = missing_target(results)
    if (
        saving is not None
        and saving < 0
        and BASELINE_LABEL in missing
        and "this plan" not in missing
    ):
        return (
            f"{_own(results, storage, advise=True)} That meets the reliability target, and costs "
            f"{money(-saving, currency)} a year more than building no storage, which misses it."
        )
    if saving is not None and saving < 0:
        built = storage["built"].any()
        without = "building no storage" if built else "planning for none"
        return (
            f"The cheapest plan that was priced builds {_none(storage)}, and "
            f"{costs_or_earns(total + saving, currency)}. Storage does not pay "
            f"{'as it was sized here' if built else 'in any plan that was priced'}. "
            f"{_own(results, storage)} That costs {money(-saving, currency)} a year more than "
            f"{without}."
        )
    own = _own(results, storage, advise=True)
    if saving is None:
        return f"{own} The system {costs_or_earns(total, currency)}.{_unsaved(results, storage)}"
    saved = f"{money(saving, currency)} a year against building no storage"
    if proof_of(results) is Proof.EACH_PERIOD:
        return (
            f"With sizes that change from month to month, storage pays: it saves {saved}. No one "
            f"size was operated for the whole period. {own}"
        )
    gained = f"{own} That {'gains' if total < 0 else 'saves'} {saved}"
    worth = (results.summary.get("business_case") or {}).get("net_present_value") or 0.0
    if round(worth, 2) < 0 and not weighs_risk(results):  # it counts only the expected saving
        return (
            f"{gained}. But with the ageing and the discount rate of the business case, storage "
            f"does not pay: its net present value is {money(worth, currency)}."
        )
    return gained + _verdict(results, saving)


def _verdict(results: Results, saving: float) -> str:
    """The end of a sentence that gives this saving."""
    if saving < _doubt(results):
        return ". That is less than the gap, so it does not prove that storage pays."
    return f", so storage {'pays' if saving >= 0.005 else 'breaks even'}."


def _doubt(results: Results) -> float:
    """By how much a plan that is not proven optimal may be dearer than the best."""
    invest = results.summary["invest"]
    cost, bound = invest.get("objective"), invest.get("lower_bound")
    return 0.0 if is_proven(results) or cost is None or bound is None else cost - bound


def saving_of(results: Results) -> float | None:
    """Per year against no new storage, as the study weighs risk. None without a comparison."""
    total, before = judged_costs(results)
    if before is None:
        return None
    saving = before - total
    # Without a store the two plans can still differ, if its lines counted on stores that were
    # dropped.
    dearer = -saving > TIE_SHARE * yardstick(results, before)
    return saving if dearer or stores(results)["built"].any() else None


def other_premises(results: Results) -> str | None:
    """A sentence on the alternatives that cost less but are no plan for this study."""
    plans = _alternatives(results)
    least = min([_least_total(results), *plans.loc[plans["rival"], "total_cost"]])
    cheaper = plans[~plans["rival"] & (plans["total_cost"] < least)]
    if cheaper.empty:
        return None
    best = cheaper.loc[cheaper["total_cost"].idxmin()]
    return (
        f'The alternative "{best["plan"]}" '
        f"{costs_or_earns(best['total_cost'], results.study.currency)}, but it rests on other "
        "prices, another system, less reliability or sizes that change by the month."
    )


def _none(storage: pd.DataFrame) -> str:
    return "no new storage" if storage["existing"].any() else "no storage"


def _own(results: Results, storage: pd.DataFrame, advise: bool = False) -> str:
    """What the study's own plan builds."""
    new, proof = storage[storage["built"]], proof_of(results)
    verb = "The given plan builds" if proof is Proof.GIVEN else "The plan found builds"
    if new.empty:
        if storage["existing"].all() and proof is not Proof.GIVEN:
            return "The study has no storage candidates."
        return f"{'Build' if advise and is_proven(results) else verb} {_none(storage)}."
    kinds, buses = list(new["technology"].unique()), list(new["bus"].unique())
    what = kinds[0] if len(kinds) == 1 else "storage"
    where = listing(buses) if len(buses) <= 3 else counted(len(buses), "bus", "buses")
    if proof is Proof.EACH_PERIOD:
        verb = "Each at its largest month, the stores come to"
    elif advise and proof is not Proof.GIVEN:
        verb = "Build"
    total = size(new["power_mw"].sum(), new["energy_mwh"].sum())
    at = f" at {where}" if len(results.study.system.buses) > 1 else ""
    return f"{verb} {total} of {what}{at}."


def _unsaved(results: Results, storage: pd.DataFrame) -> str:
    """Whether storage pays, where there is no saving to show it."""
    if storage["existing"].all():
        return ""
    if storage["built"].any():
        if results.summary.get("baseline_failure"):
            return " It could not be operated without that storage."
        if is_proven(results):
            return " Storage pays, but no plan without it was priced to say by how much."
        return " No plan without storage was priced, so it is not known whether storage pays."
    if is_proven(results):
        mesh = proof_of(results) is Proof.MESH
        return f" Storage does not pay at these costs{' and sizes' if mesh else ''}."
    return " No plan was found in which storage pays." if proof_of(results) != Proof.GIVEN else ""


def _alternatives(results: Results) -> pd.DataFrame:
    """The study's alternatives. A `rival` could be built in place of the study's own plan."""
    plans = results.table("alternatives")
    if plans is None:
        plans = pd.DataFrame(columns=["plan", "total_cost"])
    if weighs_risk(results):
        plans = plans.assign(total_cost=plans["risk_adjusted_cost"])
    plans = plans.iloc[1:]
    plans = plans[plans["plan"] != BASELINE_LABEL]
    changes = results.study.alternatives
    rival = plans["plan"].map(lambda label: _same_problem(changes.get(label, {}))).astype(bool)
    rival &= ~plans["plan"].isin(missing_target(results))
    if "proof" in plans:
        rival &= plans["proof"] != Proof.EACH_PERIOD
    return plans.assign(rival=rival)


def _same_problem(changes: Mapping[str, object]) -> bool:
    """Whether only the method or the candidates differ."""
    return all(
        key.split(".")[0] in METHOD_SECTIONS
        or key.rsplit(".", 1)[-1] in CHOICES
        or key == "system.storage"
        for key in changes
    )


def _least_total(results: Results) -> float:
    """What an alternative must beat: the plan and the baseline, by more than a tie."""
    total = judged_costs(results)[0]
    saving = None if BASELINE_LABEL in missing_target(results) else saving_of(results)
    least = min(total, total + (saving or 0.0))
    return least - TIE_SHARE * yardstick(results, least)


def _cheaper_alternative(results: Results) -> pd.Series | None:
    plans = _alternatives(results)
    cheaper = plans[plans["rival"] & (plans["total_cost"] < _least_total(results))]
    return None if cheaper.empty else cheaper.loc[cheaper["total_cost"].idxmin()]


def _for_alternative(results: Results, storage: pd.DataFrame, best: pd.Series) -> str:
    currency, (total, before) = results.study.currency, judged_costs(results)
    stored = max(best["storage_mw"], best["storage_mwh"]) > NOISE
    builds = f"{size(best['storage_mw'], best['storage_mwh'])} of storage"
    text = (
        f'The cheapest plan that was priced is the alternative "{best["plan"]}". It builds '
        f"{builds if stored else _none(storage)}, and "
        f"{costs_or_earns(best['total_cost'], currency)}. "
    )
    if not stored:
        text += "Storage does not pay in any plan that was priced. "
    elif before is not None:
        text += _alternative_saving(results, best["plan"], before - best["total_cost"]) + " "
    extra = money(total - best["total_cost"], currency)
    own = _own(results, storage)
    return f"{text}The rest of this report is of a plan that costs {extra} a year more. {own}"


def _alternative_saving(results: Results, label: str, saving: float) -> str:
    """The baseline has the study's own method, so a better method is not storage's merit."""
    saved = money(saving, results.study.currency)
    sections = {key.split(".")[0] for key in results.study.alternatives.get(label, {})}
    if sections & {"invest", "dispatch"} and not is_proven(results):
        return (
            f"The plan without storage costs {saved} a year more, but it comes from another "
            "method, so that does not show whether storage pays."
        )
    return f"That saves {saved} a year against building no storage{_verdict(results, saving)}"
