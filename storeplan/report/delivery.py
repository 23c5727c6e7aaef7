"""Whether the dispatch delivers what the plan promised, and what its operator is taken to know."""

from collections.abc import Iterator

from storeplan.economics.cost_kinds import KINDS
from storeplan.economics.own_plan import stores, weighs_risk, yardstick
from storeplan.files.hints import counted
from storeplan.report.blocks import Note
from storeplan.report.forecast_words import operator_on_forecasts
from storeplan.report.totals import bears_shares, cost_or_income
from storeplan.report.wording import money, number, percent
from storeplan.results import Results

NOTABLE_EXCESS = 0.01
USUAL_SUSTAIN_HOURS = 1.0
KNOWLEDGE = {
    "own course": (
        "and steers to the state that the plan reaches at the end of them. The plan was made with "
        "all of this period known."
    ),
    "expected course": "and beyond them knows only the levels that the plan expects.",
    "window only": "and nothing beyond them.",
}
CAUSES = {
    "storage_debt": "a cyclic store that does not end where it began",
    "risk_premium": "the dearest scenarios",
    "no_load": "the hours that units are on",
    "storage_operation": "charging and discharging",
}


def operator_text(results: Results) -> str:
    dispatch = results.summary["dispatch"]
    if dispatch["knowledge"] == "forecasts":
        return operator_on_forecasts(results)
    if (beyond := KNOWLEDGE.get(dispatch["knowledge"])) is None:
        return "The operator is assumed to know each period that is operated in full."
    hours = number(dispatch["look_ahead_hours"])
    text = f"The operator is assumed to know the next {hours} hours exactly, {beyond}"
    committed = any(unit.committed for unit in results.study.system.generators)
    if (
        committed
        and dispatch["knowledge"] == "own course"
        and results.study.dispatch.keeps_commitment
    ):
        text += " Units start and stop as the plan has them, where it came with a schedule."
    return text


def shortfall_note(results: Results) -> Note | None:
    """A warning, if operating the plan costs notably more than planning it did."""
    summary, currency = results.summary, results.study.currency
    if summary["dispatch"]["knowledge"] == "forecasts":
        return None  # the answer itself says what forecasts cost
    planned, by_kind = summary["invest"]["objective"], summary["invest"]["costs"]
    operated = summary["dispatch"]["total_cost"]
    if weighs_risk(results) and (plans := results.table("alternatives")) is not None:
        operated = plans["risk_adjusted_cost"].iloc[0]
    excess = operated - planned
    if excess <= NOTABLE_EXCESS * max(yardstick(results, planned), 1.0):
        return None
    share = f" ({percent(excess / abs(planned))})" if bears_shares(results, planned) else ""
    change = "earns {} less" if planned < 0 else "costs {} more"
    year = "in present value" if results.study.pathway else "a year"
    year += " with its risk premium" * weighs_risk(results)
    text = (
        f"The plan was priced at {cost_or_income(planned, currency)} {year}, and operating it "
        f"{change.format(money(excess, currency))}{share}."
    )
    if by_kind:
        rises = {kind: cost - by_kind.get(kind, 0.0) for kind, cost in summary["costs"].items()}
        if weighs_risk(results):
            rises["risk_premium"] = excess - sum(rises.values())
        kind = max(rises, key=lambda each: rises[each])
        cause = CAUSES.get(kind, KINDS[kind].noun)
        text += f" The largest rise, {money(rises[kind], currency)}, is in the cost of {cause}."
    return Note("The dispatch does not deliver the plan.", f"{text} {_cure(results)}", "warning")


def dispatch_notes(results: Results) -> Iterator[Note]:
    """Notes on windows that were cut short, and on a baseline that could not be operated."""
    if stopped := results.summary["dispatch"]["windows_at_time_limit"]:
        text = f"The time limit cut short {counted(stopped, 'window')}, so operation may cost less."
        yield Note("Dispatch was cut short.", text, "warning")
    if reason := results.summary["baseline_failure"]:
        yield Note("There is no result without storage to compare with.", reason)


def unbacked_reserve_notes(results: Results) -> Iterator[Note]:
    """Where reserve need not be sustained, a store pays by its power alone."""
    system, built = results.study.system, stores(results).query("built")
    if not (system.reserves and system.reserves.are_required) or system.reserves.sustain_hours:
        return
    offering = built["name"].isin([store.name for store in system.stores if store.offers_reserve])
    if (offering & (built["energy_mwh"] < USUAL_SUSTAIN_HOURS * built["power_mw"])).any():
        text = (
            "All of a store's power counts as reserve here, though it lasts under an hour. An "
            "operator who asks for more may get far less of the saving. Set "
            "system.reserves.sustain_hours to see how much."
        )
        yield Note("The storage's reserve is not backed by energy.", text, "warning")


def _cure(results: Results) -> str:
    settings, dispatch = results.study.dispatch, results.summary["dispatch"]
    if not settings.follow_plan or settings.values_the_end:
        return (
            "The study tells the operator not to follow the plan. Remove follow_plan, end_target "
            "and end_value from dispatch, or raise dispatch.planning_hours."
        )
    if dispatch["windows_at_time_limit"]:
        return "Windows stopped at their time limit. Raise dispatch.time_limit_seconds."
    if dispatch["knowledge"] in KNOWLEDGE:
        return "The windows are too short for this system. Raise dispatch.planning_hours."
    return "The dispatch is solved less finely than the plan. Lower dispatch.gap."
