"""The study's clock and step against its series, where only the data can show a doubt."""

from collections.abc import Iterator, Mapping

import pandas as pd

from storeplan.errors import InputError, StudyWarning
from storeplan.series.time.arguments import HOUR, step_text
from storeplan.series.track import Track
from storeplan.study.clock import named_zones
from storeplan.study.schema.series import Series
from storeplan.study.schema.study import Study
from storeplan.study.steps import parse_step


def check_clock(study: Study, tracks: Mapping[str, Track]) -> None:
    """Refuse to assume UTC, or the weekdays of 2001, where the answer rests on it."""
    needs = study.needs
    for name in needs.meters if needs.weekdays_matter else ():
        if name in tracks and tracks[name].year_given == "none" and not study.series[name].year:
            raise InputError(
                f"series.{name}: its dates name no year, and the tariff tells weekdays apart. "
                "Set `year` to a year whose weekdays the dates follow."
            )
    if not needs.zone_is_open:
        return
    stated = {name: str(track.stated_zone or "UTC") for name, track in tracks.items()}
    zones = {name: zone for name, zone in (stated | named_zones(study)).items() if zone != "UTC"}
    doubts = [
        f"series.{name} names no zone"
        for name, track in tracks.items()
        if _follows_study(study.series[name], track)
    ]
    if needs.hours_matter or needs.weekdays_matter:
        doubts.insert(0, "the tariff's times need one")
    if zones and doubts:
        name, zone = next(iter(zones.items()))
        raise InputError(
            f"timezone: the study names no clock of its own. series.{name} is on {zone}, and "
            f"{doubts[0]}. Set the study's `timezone`, such as Europe/Berlin or {zone}."
        )


def _follows_study(spec: Series, track: Track) -> bool:
    dated = spec.start and pd.Timestamp(spec.start).tz is None if spec.values else True
    return bool(dated) and not spec.timezone and track.stated_zone is None


def check_step(study: Study, tracks: Mapping[str, Track]) -> Iterator[StudyWarning]:
    """Whether the peaks of the study's steps are those that are billed."""
    needs, step = study.needs, parse_step(study.step)
    own = {name: tracks[name].step for name in needs.meters if name in tracks}
    if not (needs.bills_demand and own):
        return
    name, window = min(own, key=own.__getitem__), needs.demand_seconds
    has = f"series.{name} has a value every {step_text(own[name])}"
    if window is None:
        if needs.step_is_open and own[name] < step:
            yield StudyWarning(
                "step",
                f"{has}, and peaks are billed on its hourly means. If the utility measures demand "
                "over less than an hour, give the tariff's demand_minutes. If not, give step: 1h.",
            )
    elif own[name] > window and (needs.step_is_open or step <= window):
        faster = " With step: 1h, this study is quicker." if step < HOUR <= own[name] else ""
        yield StudyWarning(
            f"series.{name}",
            f"it has a value every {step_text(own[name])}, and the tariff measures demand over "
            f"{step_text(window)}, so the real peaks may be higher.{faster}",
        )
    if window and needs.step_is_open and step > max(window, own[name]):
        raise InputError(
            f"step: {has}, and the tariff measures demand over {step_text(window)}. Hourly steps "
            f"would average the billed peaks away. Give `step: {max(window, own[name]) / 60:g}min`."
        )
