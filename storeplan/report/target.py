"""What the report says of a reliability target."""

from typing import Any

import pandas as pd

from storeplan.adequacy.assessment import RIDE_THROUGH
from storeplan.economics.reliability import missing_target
from storeplan.files.hints import counted
from storeplan.report.blocks import Block, Note, Table, Text
from storeplan.report.saving import VerdictWords
from storeplan.report.totals import bears_shares
from storeplan.report.wording import energy, listing, money, number, percent
from storeplan.results import Results

UNFORCED_CURE = (
    "Ramps, reserves, a store's final level or a low unserved_cost can cause that: raise "
    "system.unserved_cost, or add supply that can follow the load."
)


def target_of(results: Results) -> dict[str, Any] | None:
    """The summary's account of the reliability target of the study's own plan."""
    return (results.summary.get("adequacy") or {}).get("target")


def was_resized(results: Results) -> bool:
    """Whether the plan differs from that without the target, whose lower bound it keeps."""
    return bool((target_of(results) or {}).get("sizings"))


def cure_for_missing(results: Results) -> str:
    about = results.summary["adequacy"]
    if unforced_mwh := about["unforced_mwh"]:
        return f"The dispatch sheds {energy(unforced_mwh)} with nothing out. {UNFORCED_CURE}"
    if about["target"]["failure"]:
        return "Nothing may be built. Add a candidate store, unit or line."
    given = about["target"]["objective_without"] is None
    return "To size for it, use invest.method: joint." if given else "Raise adequacy.samples."


def target_note(results: Results) -> Note | None:
    """Whether the target is met, and what it costs."""
    if (target := target_of(results)) is None:
        return None
    measures, currency = target["measures"].items(), results.study.currency
    reached = " ".join(
        f"{_title(results, name)} is {_amount(name, each['value'])}, against a target of "
        f"{_amount(name, each['limit'])}."
        for name, each in measures
    )
    if not target["met"]:
        text = f"{reached} {cure_for_missing(results)}"
        return Note("The reliability target is missed.", text, "warning")
    if was_resized(results):
        without = target["objective_without"]
        cost = f"The target adds {money(max(target['cost'], 0.0), currency)} a year"
        if without > 0 and bears_shares(results, without):
            cost += f", or {percent(max(target['cost'], 0.0) / without, 2)}"
        reached += f" {cost}: without it, the plan {VerdictWords(results).costs(without)}."
    elif target["cost"] is not None:
        reached += " It costs nothing, since the plan without it already meets it."
    if held := [f"{energy(mwh)} in {name}" for name, mwh in target["backup_mwh"].items()]:
        reached += f" The dispatch holds back {listing(held)} for an outage."
    return Note("The reliability target is met.", reached, "good", in_digest=True)


def target_rows(results: Results) -> list[dict[str, str]]:
    """For each measure of the target: its limit, and what the plan reaches."""
    return [
        {
            "measure": _title(results, name),
            "target": f"at {'least' if name == RIDE_THROUGH else 'most'} "
            + _amount(name, each["limit"]),
            "value": _amount(name, each["value"]),
            "interval": f"{_amount(name, each['low'])} to {_amount(name, each['high'])}",
            "met": "yes" if each["met"] else "no",
        }
        for name, each in (target_of(results) or {}).get("measures", {}).items()
    ]


def target_blocks(results: Results, level: str) -> list[Block]:
    """The plan beside its target. `level` is the intervals' confidence."""
    if (target := target_of(results)) is None:
        return []
    frame = pd.DataFrame(target_rows(results))
    if all(each["low"] == each["high"] for each in target["measures"].values()):
        frame = frame.drop(columns="interval")
    headings = {"value": "This plan", "interval": f"{level} interval"}
    blocks: list[Block] = [Table("target", "The plan beside its target.", frame, headings)]
    sentences = []
    if was_resized(results):
        sentences.append(
            f"The plan was sized {counted(target['sizings'], 'more time')} to meet the target. "
            "What is sampled was drawn apart for that search, so these figures are a fresh test."
        )
    if (target["checks"] or 0) > 1:
        sentences.append(
            f"That test was failed {counted(target['checks'] - 1, 'time')} before it was passed, "
            "so the figures may flatter the plan a little."
        )
    if others := [f'"{label}"' for label in sorted(missing_target(results) - {"this plan"})]:
        sentences.append(
            f"The target is missed by {listing(others)}, so that cost buys less reliability."
        )
    return [*blocks, Text(" ".join(sentences))] if sentences else blocks


def _title(results: Results, measure: str) -> str:
    if measure == RIDE_THROUGH and (target := results.study.target):
        return (
            f"The chance of riding through {number(target.ride_through_hours)} h without the grid"
        )
    what = {"lole_hours": "loss of load", "eue_mwh": "unserved energy"}[measure]
    return f"Expected {what} in a year"


def _amount(measure: str, value: float) -> str:
    if measure == RIDE_THROUGH:
        return percent(value, 4)
    return f"{number(value)} h" if measure == "lole_hours" else energy(value)
