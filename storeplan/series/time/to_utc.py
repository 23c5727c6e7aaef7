"""From times as written to the UTC start and the length of each row's interval."""

import datetime as dt
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.files.hints import AmbiguityError, option
from storeplan.series.read.table import DataTable
from storeplan.series.time import arguments
from storeplan.series.time.arguments import DAY, HOUR, MINUTE
from storeplan.series.time.parse_dates import typical_year
from storeplan.series.time.summer_time import (
    NOWHERE,
    Placing,
    check_clock,
    day_lengths,
    may_change,
    midnights,
    wrong_length,
)
from storeplan.series.time.written_times import WrittenTimes
from storeplan.series.time.zones import find_clock, row_offsets
from storeplan.series.track import SeriesNote, YearGiven
from storeplan.study.schema.series import Series
from storeplan.study.steps import parse_step
from storeplan.study.zones import parse_zone


class Intervals(NamedTuple):
    rows: np.ndarray
    """Positions in the table, oldest first."""
    starts: np.ndarray
    lengths: np.ndarray
    zone: dt.tzinfo
    notes: list[SeriesNote]
    closing: bool = False
    """Whether a meter read on a row was read at the end of its interval."""
    ends_by_span: bool = False
    """Whether only the first and the last stamp show that stamps end their interval."""
    year_given: YearGiven = "real"
    stated_zone: dt.tzinfo | None = None
    changes: bool = False
    """Whether the stamps are seen to change with the clocks of `zone`."""


def to_intervals(
    table: DataTable, line: WrittenTimes, values: np.ndarray, spec: Series, study_zone: dt.tzinfo
) -> Intervals:
    notes: list[SeriesNote] = list(line.notes)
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
        days, line = one_year, replace(line, year_given="typical")
        year = arguments.time_text(days[0] * DAY)[:4]
        notes.append(
            f"The months come from various years. As a typical year, they are dated {year}."
        )
    wall = days * DAY + seconds
    offsets = row_offsets(table, line)
    ends, by_span = _stamps_end(table, line, seconds, spec), False
    if ends is None:
        ends = by_span = _ends_by_span(table, wall, 0 if offsets is None else offsets[rows[0]])
    lengths = _lengths(table, wall if offsets is None else wall - offsets[rows], ends, spec)
    if table.stamps == "within" and not spec.stamps and (late := wall % lengths).any():
        wall, seconds = wall - late, seconds - late
        notes.append("Each stamp lies within its interval, as the format has it.")
    else:
        notes.append(f"Stamps mark the {'end' if ends else 'start'} of each interval.")
    if by_span:
        notes.append(
            "The stamps run from one step after midnight to midnight, as ends do. If they are "
            f"starts, set {option('stamps', 'start')}."
        )
    closing = ends or line.starts
    intervals = partial(
        Intervals, closing=closing, ends_by_span=by_span, year_given=line.year_given
    )
    if offsets is not None:
        notes.append("The stamps carry their own offset from UTC.")
        zone = parse_zone(spec.timezone) if spec.timezone else study_zone
        starts = wall - offsets[rows] - ends * lengths
        stated = dt.timezone(dt.timedelta(seconds=int(offsets[rows[0]])))
        return intervals(rows, starts, lengths, zone, notes, stated_zone=stated)

    clock = find_clock(table, line, spec, study_zone)
    if lengths.min() > HOUR:
        zone = clock.zones[0]
        starts, lengths, about = _long_steps(wall - ends * lengths, lengths, zone)
        notes += about
        real, changes = lengths > 0, False
    else:
        counted_from = days if closing or seconds.max() >= DAY else None
        placed = partial(_placed, table, wall, lengths, values, ends, counted_from)
        chosen = min(map(placed, clock.zones), key=lambda placing: placing.faults)
        zone, starts, real = chosen.zone, chosen.starts, chosen.starts != NOWHERE
        if closing and not table.zone_is_sure:
            known = clock.source != "study"
            _check_days(table, rows, days, seconds + lengths * (not ends), zone, known)
        step = int(lengths.min())
        place = table.keep(rows.tolist()).place
        changes, warnings = check_clock(chosen, clock, placed, wall, values, step, place)
        notes += warnings
    notes += [f"The clock is {zone}, {clock.grounds}.", *clock.warnings]
    rows, starts, lengths = rows[real], starts[real], lengths[real]
    return intervals(rows, starts, lengths, zone, notes, stated_zone=clock.stated, changes=changes)


def _placed(
    table: DataTable,
    wall: np.ndarray,
    lengths: np.ndarray,
    values: np.ndarray,
    ends: bool,
    days: np.ndarray | None,
    zone: dt.tzinfo,
) -> Placing:
    """The stamps on one clock, in the best of the ways in which files write its changes.

    `days` are given if hours may be counted from each midnight.
    """
    by_start = _localize(table, wall - ends * lengths, zone, values)
    ways = [by_start]
    if ends:  # the stamp may be the clock's reading at the very end of the interval
        utc = _localize(table, wall, zone, values)
        ways.append(by_end := np.where(utc == NOWHERE, utc, utc - lengths))
    if days is not None:
        ways.append(midnights(days, zone) + wall - days * DAY - ends * lengths)
    if ends:  # and a file may write spring's change in one way, and autumn's in the other
        autumn = (by_start != NOWHERE) & (by_end != NOWHERE)  # on other days, the two agree
        ways += [np.where(autumn, by_start, by_end), np.where(autumn, by_end, by_start)]
    placings = (Placing(zone, starts, _faults(starts, lengths, values)) for starts in ways)
    return min(placings, key=lambda placing: placing.faults)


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


def _stamps_end(
    table: DataTable, line: WrittenTimes, seconds: np.ndarray, spec: Series
) -> bool | None:
    """None if neither the file nor the user says."""
    if line.starts:
        return False
    if spec.stamps is not None:
        return spec.stamps == "end"
    if table.stamps in ("start", "within"):
        return False
    closes_day = seconds.max() >= DAY - MINUTE and (seconds < MINUTE).sum() <= 1
    if line.ends is None and table.stamps == "end":
        return True
    return True if closes_day else line.ends


def _ends_by_span(table: DataTable, wall: np.ndarray, offset: int) -> bool:
    """Stamps that run from one step after midnight to midnight end their intervals."""
    moves = np.diff(np.unique(wall))
    step = int(np.median(moves[:12])) if moves.size else DAY
    if step >= DAY or wall.min() % DAY != step or np.ptp(wall) < DAY - HOUR - step:
        return False
    if wall.max() % DAY == 0 and offset != step:  # else they are also the starts of days in UTC
        return True
    raise AmbiguityError(
        f"{table.grid.place}: the first stamp is a step after midnight, so stamps may end their "
        f"interval or start it. Set {option('stamps', 'end')} or start.",
        "stamps",
    )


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
    lengths = day_lengths(spans.index.to_numpy(), zone)
    for day, span, length in zip(spans.index.tolist(), spans.tolist(), lengths, strict=True):
        short = span == DAY - HOUR and length == DAY and spans.max() >= DAY
        elsewhere = not zone_is_known or not isinstance(zone, dt.timezone) and day < days.max()
        if span >= max(length, DAY) + HOUR or (short and elsewhere and may_change(day)):
            raise wrong_length(table.place(int(last_rows[day])), day, span)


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
    real = starts != NOWHERE
    order = np.argsort(starts[real], kind="stable")
    moves = np.diff(starts[real][order])
    uneven = np.abs(moves - lengths[real][order][:-1]) > lengths.min() / 2
    return int(uneven.sum() + (~real & ~np.isnan(values)).sum())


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
