"""Sentences on what an operator keeps who does not know the future."""

from dataclasses import replace

from storeplan.economics.forecast_value import ForesightVerdict, StorageValue
from storeplan.economics.verdict import Outcome, Verdict
from storeplan.report.wording import listing, money, number, percent
from storeplan.results import Results
from storeplan.study.foreseen import uncertain_series
from storeplan.study.schema.study import Study


def checks_foresight(results: Results) -> bool:
    """Whether the results are those of foresight, and figures on forecasts stand beside them."""
    found = results.summary.get("forecasts") or {}
    return "on_forecasts" in found and not results.study.dispatch.forecast


def project_on_forecasts(results: Results) -> float | None:
    """The whole project's net present value on fitted forecasts, where that checks foresight's."""
    found = results.summary.get("forecasts") or {}
    return found.get("on_forecasts", {}).get("project_net_present_value")


def foresight_sentences(results: Results, verdict: Verdict) -> str:
    """For the answer, after the saving."""
    if (found := verdict.foresight) is None:
        return ""
    if found.ceiling:
        return f"That is a ceiling, for an operator who knows the future. {found.ceiling}"
    return _both_figures(results, found, verdict.outcome) + _still_known(results.study)


def _still_known(study: Study) -> str:
    """What even the operator on forecasts knows, although a real one may not."""
    system, forecast = study.system, study.dispatch.forecast
    known = [name for name in uncertain_series(system) if forecast and name not in forecast]
    if any(each.tariff and each.tariff.coincident for each in system.connections):
        known.append("the times of the coincident peaks")
    return f" That operator still knows {listing(known, 4)} in advance." if known else ""


def _both_figures(results: Results, found: ForesightVerdict, outcome: Outcome) -> str:
    if not (found.with_foresight and found.on_forecasts):
        return "These figures are those of an operator on forecasts." + _extra_cost(results)
    currency, kept = results.study.currency, _kept(found, results.study.currency)
    if found.operated_on_forecasts:
        text = f"These figures are those of an operator on forecasts, who {kept}."
        if found.with_foresight.saving is None:
            return text
        gain = replace(found.with_foresight, net_present_value=None)  # the real one follows
        return f"{text} With foresight, it would {_net(gain, currency)}."
    text = f"That takes an operator who knows the future. One on fitted forecasts {kept}."
    if found.on_forecasts.saving is None:
        return text
    so = ", so it pays only with foresight" * (outcome is Outcome.NEEDS_FORESIGHT)
    return f"{text} It would then {_net(found.on_forecasts, currency)}{so}."


def _kept(found: ForesightVerdict, currency: str) -> str:
    """A predicate for the operator."""
    assert found.with_foresight and found.on_forecasts
    first, second = (money(x.value, currency) for x in (found.with_foresight, found.on_forecasts))
    if found.share_kept is None or not 0 <= found.share_kept <= 1:
        return f"gets {second} a year from the storage, against {first} with foresight"
    return (
        f"keeps {percent(found.share_kept, 2)} of the storage's value, {second} of {first} a year"
    )


def _net(value: StorageValue, currency: str) -> str:
    """A predicate for the storage, after its own cost."""
    assert value.saving is not None
    text = f"{'lose' if value.saving < 0 else 'gain'} {money(abs(value.saving), currency)} a year"
    text += " after its cost"
    if value.net_present_value is None:
        return text
    return f"{text}, with a net present value of {money(value.net_present_value, currency)}"


def _extra_cost(results: Results) -> str:
    found = results.summary.get("forecasts") or {}
    if "on_forecasts" not in found:
        return ""
    more = found["on_forecasts"]["cost"] - found["with_foresight"]["cost"]
    amount = money(abs(round(more, 2)), results.study.currency)
    return f" That is {amount} a year {'worse' if more >= 0 else 'better'} than with foresight."


def operator_on_forecasts(results: Results) -> str:
    """What the operator of the dispatch knows, where windows are planned before they are known."""
    settings, connections = results.study.dispatch, results.study.system.connections
    every, ahead = settings.execution_hours, results.summary["dispatch"]["look_ahead_hours"]
    text = f"Every {number(every)} hours, the operator plans the next {number(ahead)}"
    if settings.forecast:
        text += f" on forecasts of {listing([*settings.forecast])}, and meets errors as they come"
    text += ". Nothing beyond them is known."
    if traded := [each.name for each in connections if each.intraday_price is not None]:
        text += f" The position at {listing(traded)} is fixed first, and then traded intraday."
        text += " The sizes were chosen without that trade."
    return text
