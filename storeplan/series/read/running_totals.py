"""A meter's running total: telling one from readings per step, and turning it into power."""

from dataclasses import replace

import numpy as np

from storeplan.errors import InputError
from storeplan.files.hints import AmbiguityError, counted, option
from storeplan.files.names import fold
from storeplan.series.clean.faults import NOTICEABLE_SHARE
from storeplan.series.time.arguments import HOUR, step_text, time_text
from storeplan.series.time.regularise import Readings, nearest_slots
from storeplan.series.track import SeriesNote, SeriesWarning, Track, check_count, first_step
from storeplan.study.schema.series import Series
from storeplan.study.steps import parse_step

_NAMES = (
    *("cumul", "register", "meterreading", "running", "counter", "index", "lifetime", "today"),
    *("yield", "zahlerstand", "zaehlerstand", "meterstand", "kumul", "acumul", "totaliz"),
)
_RISES_IF_NAMED = 6  # rises for each fall; a total that starts anew each day has at least so many
_RISES = 48  # without such a name; no load climbs for two days on end
_RISES_IF_STEADY = 12  # if it never falls, and is long or stands far above its own changes
_LONGEST_EVEN_SPREAD = HOUR
_HIGH = 100  # times the usual rise


def is_running_total(parts: list[Readings], spec: Series) -> bool:
    """Whether the readings are one. If they only may be, they are refused."""
    first = parts[0]
    if spec.cumulative and first.unit.kind != "energy":
        raise InputError(
            f"{first.place}: a running total counts energy, but the unit is {first.unit.name}. "
            f"Set {option('unit', 'kWh')} or the like."
        )
    if spec.cumulative is not None:
        return spec.cumulative
    if first.unit.kind != "energy" and first.has_unit:
        return False
    totals = _totals(parts)[1]
    moves = np.diff(totals)
    rises, falls = moves[moves > 0], int((moves < 0).sum())
    if len(rises) < _RISES_IF_NAMED * max(falls, 0.5):
        return False
    named = any(word in fold(first.name) for word in _NAMES)
    high = np.median(totals) > _HIGH * np.median(rises)
    steady = not falls and len(rises) >= _RISES_IF_STEADY and (high or len(totals) > _RISES)
    sure = named or steady or len(rises) >= _RISES * (1 if high else max(falls, 1))
    if sure and first.unit.kind == "energy":
        return True
    is_ramp = np.allclose(rises, rises[0]) and not (named or high)  # no meter is so even
    is_one_day = falls and len(totals) <= _RISES  # a load may climb for most of a day
    if is_ramp or not sure and (is_one_day or len(rises) < _RISES_IF_STEADY):
        return False
    unit = "" if first.has_unit else f" and {option('unit', 'kWh')} or the like"
    raise AmbiguityError(
        f"{first.place}: the readings seldom or never fall. If they are a meter's running total, "
        f"set {option('cumulative', 'true')}{unit}. If not, set {option('cumulative', 'false')}."
    )


def _totals(parts: list[Readings]) -> tuple[np.ndarray, np.ndarray]:
    """The moments of the readings, oldest first, and the totals in MWh."""
    times = np.concatenate([p.times.starts + p.times.lengths * p.times.closing for p in parts])
    totals = np.concatenate([part.written for part in parts])
    order = np.argsort(times, kind="stable")
    order = order[~np.isnan(totals[order])]
    return times[order], totals[order]


def differenced(parts: list[Readings], spec: Series) -> Track:
    """The mean power between each reading and the next."""
    first = parts[0]
    times, totals = _totals(parts)
    step = int(min(part.times.lengths.min() for part in parts))
    slots, origin, off = nearest_slots(times, step)
    if off.mean() > 0.02:
        step = parse_step(spec.step) if spec.step else step
        origin = first_step(int(times[0]), step, first.times.zone)
    else:
        times = origin + step * slots
    if (clash := (np.diff(times) == 0) & (np.diff(totals) != 0)).mean() > 0.02:
        raise InputError(
            f"{first.place}: the meter has two readings for {time_text(times[clash.argmax()])}. "
            f"Choose one register with {option('where')}, or check {option('timezone')}."
        )
    kept = np.r_[True, np.diff(times) > 0] & ~_dropouts(totals)
    times, totals = times[kept], totals[kept]
    count = int(times[-1] - origin) // step
    check_count(count, step)
    edges = origin + step * np.arange(count + 1)
    rises, waits = np.diff(totals), np.diff(times)
    values = np.diff(np.interp(edges, times, np.r_[0, np.cumsum(rises.clip(0))])) * HOUR / step
    unknown = (rises < 0) | (waits > max(spec.longest_gap_hours * HOUR, step))
    values[np.diff(np.interp(edges, times, np.r_[0, np.cumsum(unknown)])) > 0] = np.nan
    notes: list[SeriesNote] = [
        "The readings are a meter's running total, so each step has the rise to the next reading. "
        f"If they are not, set {option('cumulative', 'false')}."
    ]
    if falls := int((rises < 0).sum()):
        notes.append(f"It falls {counted(falls, 'time')}, as at a reset. Those steps are gaps.")
    if (spread := (waits >= 2 * step) & ~unknown & (rises > 0)).any():
        share = rises[spread].sum() / rises.clip(0).sum()
        long = spread & (waits > _LONGEST_EVEN_SPREAD)
        if (hidden := rises[long].sum() / rises.clip(0).sum()) > spec.max_filled_share:
            raise InputError(
                f"{first.place}: {hidden:.1%} of the energy lies in long gaps between readings, "
                f"first from {time_text(times[long.argmax()])}. Spread evenly, it would hide the "
                f"peaks. Supply the readings, or raise {option('max_filled_share')}."
            )
        note = (
            f"Readings are missing for up to {step_text(int(waits[spread].max()))}. The rise "
            f"over such gaps, {share:.1%} of the energy, is spread evenly, which hides any peak."
        )
        notes.append(SeriesWarning(note) if share > NOTICEABLE_SHARE else note)
    return replace(Track.exact(origin, step, values, *notes), measured=True)


def _dropouts(totals: np.ndarray) -> np.ndarray:
    """Readings that leave the total's course and come back to it, as when a logger writes 0."""
    found = np.zeros(len(totals), bool)
    for fall in np.flatnonzero(np.diff(totals) < 0):
        if found[fall]:
            continue
        if fall and totals[fall - 1] <= totals[fall + 1] and totals[fall - 1] > 0:
            found[fall] = True  # one reading too high
            continue
        back = fall + 1 + int((totals[fall + 1 :] >= totals[fall]).argmax())
        # After a reset the total climbs back; after a dropout it leaps.
        if (
            back > fall + 1
            and np.ptp(totals[fall + 1 : back]) == 0
            and totals[back] < 2 * totals[fall]
        ):
            found[fall + 1 : back] = True
    return found
