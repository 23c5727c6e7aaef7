"""From a study's series section to its record."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from storeplan.errors import InputError, StudyWarning
from storeplan.series.clean.mend import mend
from storeplan.series.clock_checks import check_clock, check_step
from storeplan.series.period import (
    YEAR,
    Span,
    constant_period,
    cut_to_calendar_years,
    end_of_whole_years,
    shared_period,
    span_text,
)
from storeplan.series.read.any_source import Loader
from storeplan.series.read.price_units import check_currencies
from storeplan.series.read.sources import is_network
from storeplan.series.record import CHANGE_COLUMNS, PRICE_UNITS, Record
from storeplan.series.time import arguments
from storeplan.series.time.arguments import DAY, HOUR, step_text, time_text
from storeplan.series.track import Track, check_count, first_step
from storeplan.study.checks.work import check_work
from storeplan.study.clock import with_needs
from storeplan.study.schema.scenarios import Given
from storeplan.study.schema.series import Series
from storeplan.study.schema.study import Study
from storeplan.study.schema.year import whole_years
from storeplan.study.steps import parse_step
from storeplan.study.zones import parse_moment, parse_zone


def with_prices_marked(study: Study) -> Study:
    """The study with `price` set on each series that its system uses as a price.

    A price's given forecast is one too, as is a series that a given scenario swaps for a price.
    Once marked, the series can be prepared without the system.
    """
    names = set(study.system.price_series)
    forecasts = study.dispatch.forecast.items()
    names |= {each.series for name, each in forecasts if name in names and each.series}
    if isinstance(study.scenarios, Given):
        swaps = [pair for member in study.scenarios.members for pair in member.use.items()]
        names |= {other for name, other in swaps if name in names}
    series = {
        name: spec.model_copy(update={"price": True}) if name in names else spec
        for name, spec in study.series.items()
    }
    return study.model_copy(update={"series": series})


def prepare_series(study: Study) -> Record:
    """Read, align, clean, resample and scale a study's series.

    One that nothing uses has no bearing on the period, and is left out if it does not cover it.
    """
    study = with_needs(with_prices_marked(study))
    step, zone = parse_step(study.step), parse_zone(study.timezone)
    start, end = (
        None if text is None else parse_moment(text, zone, f"period.{key}")
        for key, text in (("start", study.period.start), ("end", study.period.end))
    )
    if start is not None and end is not None and end <= start:
        raise InputError("period: `end` must come after `start`. It is the first time left out.")
    loader = Loader(step, zone, study.needs.weekdays_matter)
    tracks = _load(study, loader, start)
    used = {name: track for name, track in tracks.items() if name not in study.needs.unused}
    check_clock(study, used)
    warnings = [*check_step(study, used), *check_currencies(study, used)]
    first, last = _period(study, used, start, end)
    if study.needs.calendar_years and used:
        first, last, left_out = cut_to_calendar_years(first, last, step, zone)
        warnings += left_out
    count = (last - first) // step
    check_work(study, count)
    check_count(count, step)
    last = first + count * step

    columns, changes, notes = {}, [], dict[str, tuple[str, ...]]()
    for name, spec in study.series.items():
        if spec.constant is not None:
            values = np.full(count, spec.constant)
            columns[name], notes[name] = values * _scale_factor(name, spec, values), ()
            continue
        whole = tracks[name]
        if whole.start > first or whole.end < last:
            continue
        track = mend(whole, spec, f"series.{name}", first, last)
        if track.step != step:
            track = track.noting(track.resampling_note(step))
        elif track.start != first:
            track = track.noting("Its steps straddle the study's, and are shared between them.")
        if (whole.start, whole.end) != (first, last):
            track = track.noting(
                f"It covers {span_text(whole)}; the study uses {time_text(first)} to "
                f"{time_text(last)}."
            )
        values = _at_own_step(track, spec, step).resampled(first, step, count)
        factor = _scale_factor(name, spec, values)
        columns[name] = values * factor
        changes.append(_changes(name, track, factor))
        track = track.noting(f"Scaled by {factor:.6g}.") if factor != 1 else track
        notes[name] = tuple(note for note in track.notes if isinstance(note, str))
        doubts = (note.text for note in track.notes if not isinstance(note, str))
        warnings += [StudyWarning(f"series.{name}", text) for text in doubts]
    begin, spacing = pd.Timestamp(first, unit="s"), pd.Timedelta(seconds=step)
    index = pd.date_range(begin, periods=count, freq=spacing, name="time", unit="us")
    changed = pd.concat(
        changes or [_changes("", Track.exact(0, 1, np.empty(0)), 1)], ignore_index=True
    )
    frame = pd.DataFrame(columns, index)
    prices = {name: t.unit.converted for name, t in tracks.items() if t.unit.kind == "price"}
    frame.attrs = {PRICE_UNITS: prices} if prices else {}
    return Record(frame, changed, notes, loader.hashes, tuple(warnings))


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"series.{name}: {error}") from None


def _is_dated(spec: Series) -> bool:
    return spec.values is None or bool(spec.start or spec.year)


def _load(study: Study, loader: Loader, start: int | None) -> dict[str, Track]:
    """Lists that are given no time come last, to begin with the period or the other series."""
    tracks: dict[str, Track] = {}
    read = {name: spec for name, spec in study.series.items() if spec.constant is None}
    for name, spec in read.items():
        if _is_dated(spec):
            with _naming(name):
                tracks[name] = loader.load(spec)
    starts = [track.start for name, track in tracks.items() if name not in study.needs.unused]
    begin = max(starts, default=None) if start is None else start
    for name, spec in read.items():
        if not _is_dated(spec):
            with _naming(name):
                if begin is None and name not in study.needs.unused:
                    spec = _fit_for_the_calendar(study, name)
                tracks[name] = loader.load(spec, begin, from_midnight=start is None)
    return tracks


def _fit_for_the_calendar(study: Study, name: str) -> Series:
    """Where nothing is dated and a tariff tells dates apart, a day's values fill a year."""
    spec, needs = study.series[name], study.needs
    once = len(spec.values or ()) * parse_step(spec.step or study.step)
    if not (needs.months_matter or needs.weekdays_matter):
        return spec
    if DAY % once == 0:
        return spec.model_copy(update={"repeat": max(YEAR // once, spec.repeat)})
    weekly = needs.weekdays_matter and name in needs.meters
    if whole_years(once * spec.repeat / HOUR) and not weekly:
        return spec
    raise InputError(
        f"its {step_text(once)} of values have no date, and the tariff tells "
        f"{'weekdays' if needs.weekdays_matter else 'months'} apart. Date the first value with "
        "`start`, or give the study a `period`."
    )


def _period(study: Study, used: dict[str, Track], start: int | None, end: int | None) -> Span:
    needs, step, zone = study.needs, parse_step(study.step), parse_zone(study.timezone)
    if not used:
        year = needs.months_matter or needs.weekdays_matter or needs.length_matters
        year = year or needs.calendar_years
        return constant_period(start, end, zone, year or DAY % step > 0)
    first, last = shared_period(used, start, end)
    if start is None and any(t.step < step or (first - t.start) % t.step for t in used.values()):
        first = first_step(first, step, zone)
    specs = [study.series[name] for name in used]
    # A network's snapshots are its period, and an undated list of 366 days is a leap year.
    stated = any(spec.file and is_network(spec) for spec in specs)
    undated_years = not any(map(_is_dated, specs)) and whole_years((last - first) / HOUR)
    if end is None and not (stated or undated_years or needs.calendar_years):
        last = end_of_whole_years(first, last, zone)
    return first, last


def _at_own_step(track: Track, spec: Series, step: int) -> Track:
    """A file's own `step` matters only if it is coarser than both the file's and the study's."""
    own = parse_step(spec.step) if spec.step and spec.values is None else 0
    if own <= max(step, track.step) or own % track.step:
        return track
    blocks = pd.Series(track.values).groupby(np.arange(len(track.values)) // (own // track.step))
    return Track.exact(track.start, track.step, blocks.transform("mean").to_numpy())


def _scale_factor(name: str, spec: Series, values: np.ndarray) -> float:
    factor = 1.0 if spec.scale is None else spec.scale
    for word, target in (("mean", spec.scale_to_mean), ("peak", spec.scale_to_peak)):
        if target is not None:
            own = float(values.mean() if word == "mean" else values.max())
            if own <= 0:
                raise InputError(
                    f"series.{name}: its {word} over the period is {own:g}, so no positive factor "
                    f"gives {target:g}. Use `scale` instead of `scale_to_{word}`."
                )
            factor *= target / own
    return factor


def _changes(name: str, track: Track, factor: float) -> pd.DataFrame:
    changed = track.reasons != ""
    columns = (
        pd.array([name] * changed.sum(), dtype="str"),
        arguments.as_index(track.times[changed]).as_unit("us"),
        track.before[changed] * factor,
        track.values[changed] * factor,
        pd.array(track.reasons[changed], dtype="str"),
    )
    return pd.DataFrame(dict(zip(CHANGE_COLUMNS, columns, strict=True)))
