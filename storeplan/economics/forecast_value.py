"""What the verdict says of foresight: both figures, or else that its one figure is a ceiling."""

from dataclasses import dataclass

from storeplan.economics.cost_kinds import NOTHING
from storeplan.results import Results
from storeplan.study.foreseen import rests_on_foresight, uncertain_series


@dataclass(frozen=True)
class StorageValue:
    """What the stores bring in a year, under one way of operating both them and the baseline."""

    value: float
    """Before their own cost."""
    saving: float | None = None
    """After it. None without a baseline."""
    net_present_value: float | None = None

    @property
    def pays(self) -> bool:
        repays = self.net_present_value is None or self.net_present_value > -NOTHING
        return self.saving is not None and self.saving >= NOTHING and repays


@dataclass(frozen=True)
class ForesightVerdict:
    operated_on_forecasts: bool
    """Whether the verdict's own cost and saving are those on forecasts."""
    with_foresight: StorageValue | None = None
    on_forecasts: StorageValue | None = None
    share_kept: float | None = None
    """Of the value with foresight."""
    ceiling: str | None = None
    """Why there is no figure on forecasts, so that the verdict's is more than an operator gets."""

    @property
    def needs_foresight(self) -> bool:
        """Whether the storage fails to pay on the forecasts that check a verdict of foresight."""
        checked = None if self.operated_on_forecasts else self.on_forecasts
        return checked is not None and checked.saving is not None and not checked.pays


def foresight_verdict(results: Results, has_storage: bool) -> ForesightVerdict | None:
    """None if the study has no forecasts, and nothing in it rests on foresight."""
    study, found = results.study, results.summary.get("forecasts") or {}
    asked = bool(study.dispatch.forecast)
    if "value" in found.get("on_forecasts", {}):
        first, second = (
            StorageValue(each["value"], each.get("saving"), each.get("net_present_value"))
            for each in (found["with_foresight"], found["on_forecasts"])
        )
        return ForesightVerdict(asked, first, second, found["share_kept"])
    if asked:
        return ForesightVerdict(True)
    if not (has_storage and rests_on_foresight(study.system) and uncertain_series(study.system)):
        return None
    if study.pathway:
        reason = "A pathway is operated on forecasts only if dispatch.forecast asks for that."
    elif not study.dispatch.compare_forecasts:
        reason = "The study turns the comparison with forecasts off."
    elif found:
        reason = found["failure"] or "The system cannot be operated without the storage."
    else:
        return None  # none of its series varies
    return ForesightVerdict(False, ceiling=reason)
