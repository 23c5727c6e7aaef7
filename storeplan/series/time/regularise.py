"""Putting readings on a regular axis: late stamps, repeated rows and conflicting ones."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from storeplan.errors import InputError
from storeplan.files.hints import counted, option
from storeplan.series.time.arguments import DAY, HOUR, MINUTE, step_text, time_text
from storeplan.series.time.to_utc import Intervals
from storeplan.series.track import (
    SeriesNote,
    SeriesWarning,
    Track,
    Unit,
    check_count,
    first_step,
)
from storeplan.study.schema.series import Series
from storeplan.study.steps import parse_step

EDGE_SECONDS = 2 * HOUR  # a longer blank at either end is not a gap but the end of the record


@dataclass(frozen=True)
class Readings:
    """The rows of one table, in their order, in MW, per unit, °C or as a price."""

    times: Intervals
    values: np.ndarray
    written: np.ndarray
    """The values before energy is divided by the length of its interval."""
    rows: np.ndarray
    place: str
    name: str
    unit: Unit
    has_unit: bool
    notes: tuple[SeriesNote, ...]
    settled: dict[str, str]
    """Options that this table's own content decided."""
    stacking_cure: Callable[[], str]


def to_track(parts: list[Readings], spec: Series) -> Track:
    """The readings of tables that are in the order of time."""
    columns = [(part.times.starts, part.times.lengths, part.values, part.rows) for part in parts]
    starts, lengths, values, rows = map(np.concatenate, zip(*columns, strict=True))
    owners = np.repeat(np.arange(len(parts)), [len(part.rows) for part in parts])
    notes = []
    step = int(np.gcd.reduce(np.unique(lengths)))
    if (lengths != step).any():
        repeats = lengths // step
        check_count(repeats.sum(), step)
        within = np.arange(repeats.sum()) - np.repeat(np.cumsum(repeats) - repeats, repeats)
        starts, values, rows, owners = (a.repeat(repeats) for a in (starts, values, rows, owners))
        starts = starts + step * within
        notes.append("The step changes within the record. Longer steps hold their value.")

    def place(position: int) -> str:
        return f"{parts[owners[position]].place}, row {rows[position]}"

    if step >= 28 * DAY or np.ptp(starts) // step > 1000 * len(starts):
        order = np.argsort(starts)
        far = order[0 if np.median(starts) > (starts.min() + starts.max()) / 2 else -1]
        raise InputError(
            f"{place(far)}: {time_text(starts[far])} lies months from the other times. "
            "Correct it if it is a slip; a series needs at least a value a week."
        )
    check_count(np.ptp(starts) // step + 1, step)
    slots, origin, off = nearest_slots(starts, step)
    if off.sum() > max(0.02 * len(off), 1):
        if spec.step is None:
            raise InputError(
                f"{place(int(off.argmax()))}: the times are irregular; {off.mean():.0%} are "
                f"off the usual step of {step_text(step)}. Set {option('step', '1h')} to average."
            )
        weight = step if parts[0].unit.kind == "energy" else None
        track = _averaged(starts, values, parse_step(spec.step), parts[0].times.zone, weight)
    else:
        track = _placed(slots, origin, step, values, off, place, parts[0].stacking_cure)
    return replace(track, notes=(*notes, *track.notes))


def nearest_slots(starts: np.ndarray, step: int) -> tuple[np.ndarray, int, np.ndarray]:
    """The nearest slot of each time, the time of slot 0, and which times are far from theirs."""
    grain = MINUTE if step > 2 * MINUTE else 1
    phases, counts = np.unique((starts + grain // 2) // grain * grain % step, return_counts=True)
    phase = int(phases[counts.argmax()])
    if step >= 10 * MINUTE and phase % (5 * MINUTE) == 4 * MINUTE:  # 00:59 closes the hour
        phase += MINUTE
    slots = (starts - phase + step // 2) // step
    off = np.abs(starts - phase - slots * step) > step / 5
    return slots - slots.min(), phase + int(slots.min()) * step, off


def _averaged(
    starts: np.ndarray, values: np.ndarray, step: int, zone: dt.tzinfo, seconds: int | None
) -> Track:
    """Power is averaged. Energy, which became power over `seconds` a row, is summed."""
    check_count(np.ptp(starts) // step + 1, step)
    origin = first_step(int(starts.min()) - min(step, HOUR) + 1, step, zone)
    slots, real = (starts - origin) // step, ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        means = np.bincount(slots, np.where(real, values, 0)) / np.bincount(slots, real)
    if seconds:
        means *= np.bincount(slots, real) * seconds / step
    how = "summed" if seconds else "averaged"
    note = f"The times are irregular. Readings were {how} over {step_text(step)}."
    return replace(Track.exact(origin, step, means, note), measured=True)


def _placed(
    slots: np.ndarray,
    origin: int,
    step: int,
    values: np.ndarray,
    off: np.ndarray,
    place: Callable[[int], str],
    stacking_cure: Callable[[], str],
) -> Track:
    count, notes = int(slots.max()) + 1, list[SeriesNote]()
    real = np.flatnonzero(~np.isnan(values))
    if off.any():
        notes.append(f"{counted(int(off.sum()), 'stamp')} off the step went to the nearest one.")
    low, high = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(low, slots[real], values[real])
    np.maximum.at(high, slots[real], values[real])
    filled = np.isfinite(low)
    result = np.where(filled, low, np.nan)
    before, reasons = result.copy(), np.full(count, "", object)
    clash = filled & ~np.isclose(result, high, rtol=1e-9, atol=0)
    rivals = real[clash[slots[real]]]
    allowed = min(max(0.01 * filled.sum(), 4 * HOUR / step), 0.25 * filled.sum())
    if clash.sum() > allowed:
        first, *_, second = rivals[slots[rivals] == slots[rivals[0]]]
        cure = stacking_cure() or (
            f"If the file stacks several series, choose one with {option('where')}. If a 12-hour "
            f"clock lacks AM and PM, add them. Otherwise check {option('time_column')} and "
            f"{option('timezone')}."
        )
        raise InputError(
            f"{place(first)} and {place(second)} give different values for "
            f"{time_text(origin + slots[first] * step)}; {counted(int(clash.sum()), 'time')} have "
            f"such conflicting duplicates, too many to mend. {cure}"
        )
    if clash.any():
        sound = real[~clash[slots[real]]]
        for slot, (kept, dropped) in _judge(rivals, sound, slots, values, off).items():
            result[slot], before[slot], reasons[slot] = kept, dropped, "conflicting duplicates"
        notes.append(
            SeriesWarning(
                f"{counted(int(clash.sum()), 'time')} came twice with different values, first "
                f"{time_text(origin + clash.argmax() * step)}. The better-fitting one is kept."
            )
        )
    if repeated := len(real) - len(rivals) - int((filled & ~clash).sum()):
        notes.append(f"Dropped {counted(repeated, 'repeated row')}.")
    return Track(origin, step, result, before, reasons, tuple(notes))


def _judge(
    rivals: np.ndarray, sound: np.ndarray, slots: np.ndarray, values: np.ndarray, off: np.ndarray
) -> dict[int, tuple[float, float]]:
    """For each contested slot, the value kept and one dropped.

    A row that stands among its neighbours in time beats one that is out of place, such as a night
    hour labelled 10:00. Between equals, the value nearer to the neighbours wins.
    """
    sound = sound[np.argsort(slots[sound], kind="stable")]
    after = np.searchsorted(slots[sound], slots[rivals])
    left, right = sound[(after - 1).clip(0)], sound[after.clip(max=len(sound) - 1)]
    apart = np.minimum(np.abs(rivals - left), np.abs(rivals - right))
    displaced = apart > 2 * np.abs(slots[right] - slots[left]) + 2
    miss = np.abs(values[rivals] - np.interp(slots[rivals], slots[sound], values[sound]))
    verdicts: dict[int, tuple[float, float]] = {}
    for row in rivals[np.lexsort((miss, displaced, off[rivals]))]:
        kept, dropped = verdicts.get(slots[row], (values[row], values[row]))
        verdicts[slots[row]] = kept, values[row] if dropped == kept else dropped
    return verdicts


def trimmed(track: Track, place: str) -> Track:
    real = np.flatnonzero(~np.isnan(track.values))
    if not real.size:
        raise InputError(f"{place}: the column holds no readings. Choose another.")
    count, edge = len(track.values), EDGE_SECONDS // track.step
    first = int(real[0]) if real[0] > edge else 0
    end = int(real[-1]) + 1 if count - 1 - real[-1] > edge else count
    if end - first == count:
        return track
    note = f"Left out {counted(count - end + first, 'step')} without readings at the start or end."
    return track.take(slice(first, end), track.start + first * track.step).noting(note)
