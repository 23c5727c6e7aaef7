"""From times as written to the UTC start and the length of each row's interval."""

import datetime as dt
from typing import NamedTuple

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.files.hints import AmbiguityError, counted, option
from storeplan.series.notes import SeriesWarning
from storeplan.series.read.table import DataTable
from storeplan.series.time import arguments, day_lengths
from storeplan.series.time.arguments import DAY, HOUR, MINUTE
from storeplan.series.time.parse_dates import typical_year
from storeplan.series.time.written_times import WrittenTimes
from storeplan.series.time.zones import possible_zones, row_offsets
from storeplan.study.schema.series import Series
from storeplan.study.steps import parse_step

_NOWHERE = np.iinfo(np.int64).min  # NaT, for a time that the clocks skip


class Intervals(NamedTuple):
    rows: np.ndarray
    """Positions in the table, oldest first."""
    starts: np.ndarray
    lengths: np.ndarray
    zone: dt.tzinfo
    notes: list[str]
    closing: bool = False
    """Whether a meter read on a row was read at the end of its interval."""
    ends_by_span: bool = False
    """Whether only the first and the last stamp show that stamps end their interval."""


def to_intervals(
    table: DataTable, line: WrittenTimes, values: np.ndarray, spec: Series, clock: dt.tzinfo
) -> Intervals:
    notes = list(line.notes)
    written = line.days * DAY + line.seconds
    rows = _rows_in_step(written, values)
    moves = np.diff(written[rows])
    if (moves < 0).sum() > (moves > 0).sum():
        rows = rows[::-1]
        notes.append("The newest row comes first.")
    days, seconds, values = line.days[rows], line.seconds[rows], values[rows]
    if (midnight := _closing_midnights(days, seconds)).any():
        seconds = seconds + DAY * midnight
        notes.append("Each day closes with 00:00 of the same date, which is read as 24:00.")
    if (one_year := typical_year(days)) is not None:
        days = one_year
        year = arguments.time_text(days[0] * DAY)[:4]
        notes.append(
            f"The months come from various years. As a typical year, they are dated {year}."
        )
    wall = days * DAY + seconds
    ends, by_span = _stamps_end(line, seconds, spec), False
    if ends is None:
        ends, doubt = _ends_by_span(wall)
        by_span, notes = ends, notes + doubt
    notes.append(f"Stamps mark the {'end' if ends else 'start'} of each interval.")
    closing = ends or line.starts
    if (offsets := row_offsets(table, line)) is not None:
        notes.append("The stamps carry their own offset from UTC.")
        utc = wall - offsets[rows]
        lengths = _lengths(table, utc, ends, spec)
        zone = arguments.parse_zone(spec.timezone) if spec.timezone else clock
        return Intervals(rows, utc - ends * lengths, lengths, zone, notes, closing, by_span)

    zones, grounds, warnings = possible_zones(table, line, spec, clock)
    lengths = _lengths(table, wall, ends, spec)
    if lengths.min() > HOUR:
        starts, lengths, about = _long_steps(wall - ends * lengths, lengths, zones[0])
        notes += [f"The clock is {zones[0]}, {grounds}.", *about, *warnings]
        real = lengths > 0
        return Intervals(rows[real], starts[real], lengths[real], zones[0], notes, closing, by_span)
    readings = []
    for zone in zones:
        readings.append((zone, _localize(table, wall - ends * lengths, zone, values)))
        if ends:  # the stamp may be the clock's reading at the very end of the interval
            utc = _localize(table, wall, zone, values)
            readings.append((zone, np.where(utc == _NOWHERE, utc, utc - lengths)))
        if ends or line.starts or seconds.max() >= DAY:  # or hours are counted from midnight
            readings.append((zone, day_lengths.midnights(days, zone) + seconds - ends * lengths))
    zone, starts = min(readings, key=lambda reading: _faults(reading[1], lengths, values))
    notes += [f"The clock is {zone}, {grounds}.", *warnings]
    if closing:
        zone_is_known = bool(spec.timezone) or zone != dt.UTC
        _check_days(table, rows, days, seconds + lengths * (not ends), zone, zone_is_known)
    real = starts != _NOWHERE
    if skipped := int((~real & ~np.isnan(values)).sum()):
        first, lost = int((~real).argmax()), counted(skipped, "reading")
        number = table.numbers[rows[first]]
        notes.append(day_lengths.skipped_warning(lost, number, zone, int(days[first])))
    if isinstance(zone, dt.timezone) and _shows_summer_time(wall, int(lengths.min())):
        notes.append(
            SeriesWarning(
                "a night hour is missing or doubled as on a clock with summer time. "
                f"If the stamps are local time, set {option('timezone')}."
            )
        )
    return Intervals(rows[real], starts[real], lengths[real], zone, notes, closing, by_span)


def _rows_in_step(wall: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A half-hourly column in a quarter-hourly table does not own the blank rows between."""
    filled = wall[~np.isnan(values)]
    spacing = np.gcd.reduce(filled - filled[0])
    if len(filled) < 12 or not 0 < spacing <= HOUR:
        return np.arange(len(wall))
    return np.flatnonzero((wall - filled[0]) % spacing == 0)


def _closing_midnights(days: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    after_evening = np.r_[False, (days[1:] == days[:-1]) & (seconds[:-1] > 12 * HOUR)]
    closing = (seconds == 0) & after_evening & np.r_[days[1:] != days[:-1], True]
    return closing & (3 * closing.sum() > 2 * (seconds == 0).sum())


def _stamps_end(line: WrittenTimes, seconds: np.ndarray, spec: Series) -> bool | None:
    """None if neither the file nor the user says."""
    if line.starts:
        return False
    if spec.stamps is not None:
        return spec.stamps == "end"
    closes_day = seconds.max() >= DAY - MINUTE and (seconds < MINUTE).sum() <= 1
    return True if closes_day else line.ends


def _ends_by_span(wall: np.ndarray) -> tuple[bool, list[str]]:
    """Stamps that run from one step after midnight to midnight end their intervals."""
    moves = np.diff(np.unique(wall))
    step = int(np.median(moves[:12])) if moves.size else DAY
    if step >= DAY or wall.min() % DAY != step or np.ptp(wall) < DAY - HOUR - step:
        return False, []
    if wall.max() % DAY == 0:
        cure = option("stamps", "start")
        return True, [
            f"The stamps run from one step after midnight to midnight, as ends do. If they "
            f"are starts, set {cure}."
        ]
    cure = option("stamps", "end")
    return False, [
        SeriesWarning(
            f"the first stamp is a step after midnight. If stamps end their interval, set {cure}."
        )
    ]


def _long_steps(
    wall: np.ndarray, lengths: np.ndarray, zone: dt.tzinfo
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The starts and lengths of steps over an hour, one of which a clock change may stretch."""
    summer = np.ones(len(wall), bool)
    starts, ends = (
        arguments.as_seconds(arguments.as_index(times).tz_localize(zone, summer, "shift_forward"))
        for times in (wall, wall + lengths)
    )
    if lengths.min() < DAY:
        return starts, ends - starts, []
    offsets = wall - starts
    note = "Each row keeps the first one's offset from UTC, though the clocks change."
    return wall - offsets[0], lengths, [note] * bool(np.ptp(offsets))


def _check_days(
    table: DataTable,
    rows: np.ndarray,
    days: np.ndarray,
    ends: np.ndarray,
    zone: dt.tzinfo,
    zone_is_known: bool,
) -> None:
    """Refuse numbered periods that make a day of 23 or 25 hours where the clock has none."""
    by_day = pd.DataFrame({"end": ends, "row": rows}).groupby(days)
    spans, last_rows = by_day["end"].max(), by_day["row"].last()
    lengths = day_lengths.lengths(spans.index.to_numpy(), zone)
    for day, span, length in zip(spans.index.tolist(), spans.tolist(), lengths, strict=True):
        short = span == DAY - HOUR and length == DAY and spans.max() >= DAY
        elsewhere = not zone_is_known or not isinstance(zone, dt.timezone) and day < days.max()
        if span >= max(length, DAY) + HOUR or (short and elsewhere and day_lengths.may_change(day)):
            raise day_lengths.wrong_length(table.place(int(last_rows[day])), day, span)


def _localize(
    table: DataTable, wall: np.ndarray, zone: dt.tzinfo, values: np.ndarray
) -> np.ndarray:
    """UTC times. In the hour that comes twice, the order of the rows tells which is which."""
    index, flags = arguments.as_index(wall), np.ones(len(wall), bool)
    sides = [arguments.as_seconds(index.tz_localize(zone, side, "NaT")) for side in (flags, ~flags)]
    utc, late = np.minimum(*sides), np.maximum(*sides)
    twice = np.flatnonzero(utc != late)
    for night in np.unique(wall[twice] // (2 * DAY)):
        rows = twice[wall[twice] // (2 * DAY) == night]
        turned = np.r_[False, np.cumsum(np.diff(wall[rows]) < 0) > 0]
        for stamp in np.unique(wall[rows]):
            same = wall[rows] == stamp
            codes = pd.factorize(values[rows[same]], use_na_sentinel=False)[0]
            if codes.any() and (np.diff(wall) < 0).mean() > 0.2:
                raise AmbiguityError(
                    f"{table.grid.place}: the rows are in no order, so the hour that comes twice "
                    f"on {arguments.time_text(stamp)[:10]} is ambiguous. Export them in time order."
                )
            if same.sum() > 1:
                turned[same] = codes > 0 if codes.any() else np.arange(len(codes)) > 0
        utc[rows[turned]] = late[rows[turned]]
    return utc


def _faults(starts: np.ndarray, lengths: np.ndarray, values: np.ndarray) -> int:
    """How many readings a way of placing them loses, doubles or leaves apart."""
    real = starts != _NOWHERE
    order = np.argsort(starts[real], kind="stable")
    moves = np.diff(starts[real][order])
    uneven = np.abs(moves - lengths[real][order][:-1]) > lengths.min() / 2
    return int(uneven.sum() + (~real & ~np.isnan(values)).sum())


def _shows_summer_time(wall: np.ndarray, step: int) -> bool:
    at = np.flatnonzero(np.abs(np.diff(wall) - step) == HOUR)
    when = arguments.as_index(wall[at])
    return bool(((when.day_of_week == 6) & (when.hour < 4) & when.month.isin([3, 4, 10, 11])).any())


def _lengths(table: DataTable, stamps: np.ndarray, ends: bool, spec: Series) -> np.ndarray:
    """The length of each row's interval: the usual spacing, or that of a long even stretch."""
    unique, inverse = np.unique(-stamps if ends else stamps, return_inverse=True)
    moves = np.diff(unique)
    if not moves.size:
        if spec.step:
            return np.full(len(stamps), parse_step(spec.step))
        raise InputError(
            f"{table.grid.place}: every row has the same time, so the step is unknown. "
            f"Check the time column, or set {option('step', '1h')}."
        )
    if np.median(moves) > 2.5 * MINUTE:  # loggers run a few seconds early or late
        moves = np.maximum(np.round(moves / MINUTE).astype(np.int64), 1) * MINUTE
    kinds, counts = np.unique(moves, return_counts=True)
    usual = int(kinds[counts.argmax()])
    if usual % kinds[0] == 0 and 3 * counts[0] >= counts.max():
        usual = int(kinds[0])
    firsts = np.flatnonzero(np.r_[True, np.diff(moves) != 0])
    sizes = np.diff(np.r_[firsts, len(moves)])
    spacings = moves[firsts]
    long = (sizes >= 12) & ((spacings <= usual) | (sizes * spacings >= DAY - HOUR))
    if len(set(spacings[long])) < 2:
        return np.full(len(stamps), usual)
    even = pd.Series(np.repeat(np.where(long, spacings, np.nan), sizes)).ffill().bfill()
    lengths = even.to_numpy().astype(np.int64)
    lengths = np.where(np.isin(moves, spacings[long]), np.minimum(lengths, moves), lengths)
    return np.r_[lengths, lengths[-1]][inverse]
