"""Months, days and hours as a tariff sheet writes them: `jun-sep`, `weekdays`, `07:30-22:00`."""

import re
from collections.abc import Callable
from typing import Annotated

from pydantic import AfterValidator

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SATURDAY, SUNDAY = 5, 6
MINUTES_PER_DAY = 1440
_DAY_GROUPS = {"weekday": "mon-fri", "weekend": "sat-sun"}
_CLOCK = re.compile(r"([0-9]{1,2})(?::([0-5][0-9]))?")


def months_of(text: str) -> list[int]:
    """The months of `6`, `jun` or `nov-mar`, with both ends. January is 0."""
    numbers = {f"{n + 1:{width}}": n for n in range(12) for width in ("", "02")}
    ends = [numbers.get(end, _position(end, MONTHS)) for end in _ends(text)]
    return _run(ends, 12, f'"{text}" is not a month or a run of months. Write 6, jun or jun-sep')


def days_of(text: str) -> list[int]:
    """The days of `sat`, `mon-thu`, `weekdays` or `weekends`. Monday is 0."""
    spelt = _DAY_GROUPS.get(text.strip().lower().removesuffix("s"), text)
    ends = [_position(end, DAYS) for end in _ends(spelt)]
    cure = "Write weekdays, weekends, sat or mon-thu"
    return _run(ends, 7, f'"{text}" is not a day or a run of days. {cure}')


def minutes_of(text: str) -> list[int]:
    """The minutes of the day in `12-18` or `22:30-06:00`, without the one at which it ends."""
    clocks = [_CLOCK.fullmatch(end) for end in _ends(text)]
    ends = [60 * int(clock[1]) + int(clock[2] or 0) for clock in clocks if clock]
    if len(clocks) != 2 or len(ends) != 2 or max(ends) > MINUTES_PER_DAY or ends[0] == ends[1]:
        raise ValueError(
            f'"{text}" is not a span of the day. Write its start and end on the 24-hour clock, '
            "such as 12-18, 22:30-06:00 or 0-24"
        )
    start, end = ends
    end += MINUTES_PER_DAY * (end < start)
    return [minute % MINUTES_PER_DAY for minute in range(start, end)]


def _ends(text: str) -> list[str]:
    return re.split(r"\s*[-–—]\s*|\s+to\s+", text.strip().lower())


def _position(word: str, names: tuple[str, ...]) -> int | None:
    return next((n for n, name in enumerate(names) if word[2:] and name.startswith(word)), None)


def _run(ends: list[int | None], cycle: int, refusal: str) -> list[int]:
    first, last = ends[0], ends[-1]
    if first is None or last is None or len(ends) > 2:
        raise ValueError(refusal)
    return [(first + n) % cycle for n in range((last - first) % cycle + 1)]


def _read_by(parse: Callable[[str], list[int]]) -> AfterValidator:
    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


Months = tuple[Annotated[str, _read_by(months_of)], ...]
Days = tuple[Annotated[str, _read_by(days_of)], ...]
Span = Annotated[str, _read_by(minutes_of)]
Hours = tuple[Span, ...]
