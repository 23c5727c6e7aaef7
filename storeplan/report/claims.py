"""What a run proves, in words. Only a proven gap is ever called optimal."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from storeplan.economics.own_plan import is_proven, proof_of, weighs_risk
from storeplan.files.hints import counted
from storeplan.model.solution.plan import Proof
from storeplan.report.blocks import Card, Note, Tone
from storeplan.report.saving import VerdictWords
from storeplan.report.target import was_resized
from storeplan.report.totals import bears_shares
from storeplan.report.wording import money, percent
from storeplan.results import Results


def status_text(status: str) -> str:
    """A solve's status for a table or a legend."""
    return {"time_limit": "time limit", "heuristic": "not proven"}.get(status, status)


def gap_text(gap: float) -> str:
    """A gap as a percentage, without the digits that are only a solver's tolerance."""
    return "0%" if gap <= 0 else "<0.0001%" if gap < 1e-6 else percent(gap, 2)


SOLVE_FORMATS: dict[str, Callable[[Any], str]] = {"status": status_text, "gap": gap_text}


def claim(results: Results) -> tuple[Card, Note]:
    """What is proven of the plan: as a headline figure, and in full."""
    invest = results.summary["invest"]
    proof, gap = proof_of(results), invest["gap"]
    tone: Tone = "warning"
    if proof in (Proof.COMBINATION, Proof.EACH_PERIOD) and not results.study.pathway:
        value, detail, title, text = _of_parts(results, invest["part_noun"])
    elif proof is Proof.GIVEN and not results.study.pathway:
        value, detail, tone = "None", "a given plan", "plain"
        title, text = "Priced, not optimised.", "The study gives these sizes; others may cost less."
    else:
        detail = "not proven optimal"
        if is_proven(results):
            beaten = (results.summary.get("project") or {}).get("better_size")
            forecast = results.summary["dispatch"]["knowledge"] == "forecasts"
            detail = "proven optimal" + " with foresight" * forecast
            if beaten and not forecast:
                detail += " at the planning model's costs"
            tone = "plain" if beaten else "good"
        elif invest["status"] == "time_limit":
            detail = "stopped at the time limit"
        title = f"{detail.capitalize()}."
        value = "Unknown" if gap is None else whole_gap(results)
        text = _of_bound(results)
        text += f" {invest['note']}" if results.study.pathway and invest["note"] else ""
        rival = results.summary["verdict"]["rival"]
        if rival and invest["lower_bound"] is not None and rival["cost"] < invest["lower_bound"]:
            text += f' That bound does not cover the wider choice of "{rival["label"]}".'
        if was_resized(results) and gap is not None:
            text += " That bound ignores the reliability target, so the gap includes its cost."
    return Card("Gap", value, detail, tone), Note(title, text, tone)


def _of_bound(results: Results) -> str:
    invest, currency = results.summary["invest"], results.study.currency
    if invest["gap"] is None or invest["lower_bound"] is None:
        return "There is no lower bound, so a cheaper plan may exist, by an unknown margin."
    rivals = "size on the study's mesh" if proof_of(results) is Proof.MESH else "plan"
    bound = round(invest["lower_bound"], 2)
    if results.study.pathway:
        return (
            "In the planning model the pathway's costs have a present value of "
            f"{money(round(invest['objective'], 2), currency)}, and no other's can be below "
            f"{money(bound, currency)}: a gap of {whole_gap(results)}."
        )
    limit = "earn more" if bound < 0 else "cost less"
    cost = VerdictWords(results).costs(invest["objective"])
    cost += " with its risk premium" if weighs_risk(results) else ""
    return (
        f"In the planning model this plan {cost}, and no {rivals} can {limit} than "
        f"{money(abs(bound), currency)}: a gap of {whole_gap(results)}."
    )


def whole_gap(results: Results) -> str:
    """The plan's gap as a share of its cost, or as money where that cost is near zero."""
    invest = results.summary["invest"]
    if invest["lower_bound"] is None or bears_shares(results, invest["objective"]):
        return gap_text(invest["gap"])
    gap = max(round(invest["objective"] - invest["lower_bound"], 2), 0.0)
    return money(gap, results.study.currency)


def _of_parts(results: Results, noun: str) -> tuple[str, str, str, str]:
    invest = results.study.invest
    combine = getattr(invest, "combine", "mean")
    if proof_of(results) is Proof.EACH_PERIOD:
        title = "No single plan is proven."
        text = f"Each {noun} was sized and operated alone, which proves nothing about one plan."
    else:
        rule = {"mean": "mean", "max": "maximum"}.get(combine)
        rule = rule or f"{percent(getattr(invest, 'quantile', None))} quantile"
        title = "The combined plan is not proven optimal."
        text = (
            f"Each {noun} was sized alone and the sizes were combined by their {rule}. "
            "That combination proves nothing, so a cheaper plan may exist."
        )
    if results.summary["invest"]["lower_bound"] is not None:
        text += f" {_of_bound(results)}"
    value, detail = "Unknown", f"{noun}s were sized apart"
    parts = results.table("parts")
    if parts is not None and len(parts):
        text += f" {_own_gaps(parts, noun)}"
        if parts["gap"].notna().all():
            detail = f"for the whole; {gap_text(parts['gap'].max())} in the worst {noun} alone"
    if results.summary["invest"]["gap"] is not None:
        value, detail = whole_gap(results), "not proven optimal"
    return value, detail, title, text


def _own_gaps(parts: pd.DataFrame, noun: str) -> str:
    closed, stopped = (int((parts["status"] == s).sum()) for s in ("optimal", "time_limit"))
    text = f"Taken alone, {closed:,} of {counted(len(parts), noun)} reached the requested gap"
    text += f" and {stopped:,} stopped at the time limit." if stopped else "."
    gaps = parts["gap"].dropna()
    if len(gaps):
        least, most = gap_text(gaps.min()), gap_text(gaps.max())
        span = f"are {most}" if least == most else f"run from {least} to {most}"
        text += f" The {noun}s' own gaps {span}."
    if unbounded := len(parts) - len(gaps):
        text += f" There is no bound for {counted(unbounded, noun)}."
    return text
