"""The rows above a file's data: the columns' names and units, titles, and rows about the site."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import NamedTuple

from storeplan.files.grid import is_comment
from storeplan.files.names import fold
from storeplan.files.numbers import is_number, spell
from storeplan.series.read.column_unit import is_unknown_unit
from storeplan.series.read.day_columns import find_day_columns
from storeplan.series.read.table import StampPlace
from storeplan.series.read.units import UNIT_WORDS, find_unit
from storeplan.series.time.arguments import HOUR
from storeplan.series.time.column_roles import role
from storeplan.series.time.parse_stamp import parse_stamp
from storeplan.study.zones import zone_meanings

_MOST_ROWS = 5
_FORMAT = re.compile(r"[-/.: dmyhstj]*(yy|jj|hh)[-/.: dmyhstj]*|utc|local", re.IGNORECASE)
_STATISTICS = {"avg", "smp", "min", "max", "tot", "std", "wvc"}  # as data loggers write them
_HEIGHT = re.compile(r"\d+([.,]\d+)? ?m?|(hub )?height.*", re.IGNORECASE)
# Not "the period ending 31 March", which dates a report.
_ENDS = re.compile(
    r"(?i)\b(end of (the |each )?(averaging )?(period|interval|hour)|(hour|interval)[- ]ending)\b"
    r"(?!\W*\d| \w+ \d)"
)
# Not "Missing values: 12", which counts them.
_CODE = re.compile(
    r"(?i)(?:missing|no[ _-]?data|fill[ _]?value|fehlwert|fehlkenn|manquant)\D*?"
    r"(-\d{2,}(?:\.\d+)?|9{3,}(?:\.9+)?)(?![\d/-])"
    r"|(?:no[ _-]?data[ _]?value|fill[ _]?value|missing\D*(?:code|coded as))\W+(\d{2,})(?![\d./-])"
)
# The likeliest to be the clock of the stamps comes first. The site's own may be another.
_ZONE_KEYS = (
    *("datatimezone", "timezone", "tz", "zeitzone", "utcoffset", "gmtoffset"),
    *("sitetimezone", "localtimezone"),
)
_PLACE_KEYS = ("latitude", "longitude", "lat", "lon", "lng", "elevation", "elev", "altitude")
_UNIT_ENDINGS = ("units", "unit")


class SiteRows(NamedTuple):
    """The site's place, clock and units: names over values (NSRDB, SAM), or beside them."""

    rows: frozenset[int]
    facts: dict[str, str]
    """Each value by its folded name."""

    def zones(self) -> tuple[dt.tzinfo, ...]:
        return next((zones_of(self.facts[key]) for key in _ZONE_KEYS if key in self.facts), ())

    def unit_of(self, name: str) -> str:
        """As in `Temperature Units`."""
        keys = (fold(name) + ending for ending in _UNIT_ENDINGS if name)
        return next((self.facts[key] for key in keys if key in self.facts), "")

    def remarks(self) -> list[str]:
        """A unit for the whole file, worded as a title would give it."""
        return [f"Unit: {self.facts[key]}" for key in sorted(UNIT_WORDS & set(self.facts))]


class Header(NamedTuple):
    names: tuple[str, ...]
    labels: tuple[tuple[str, ...], ...]
    """What else stands over each column."""
    row: int
    """Of the names; without any, the first row of data."""


def find_header(rows: list[list[str]], start: int, last_number: int, site: SiteRows) -> Header:
    """The header of data that begin at row `start`, with numbers up to column `last_number`."""
    width = max(len(row) for row in rows[start : start + 400])
    stack = _stack(rows, start, last_number, width, site)
    width = max([width, *(len(row) for _, row in stack)])
    padded = [row + [""] * (width - len(row)) for _, row in stack]
    main = _row_of_names(padded)
    own = [name for name in padded[main] if name] if padded else []
    groups = padded[main + 1 :]
    if len(set(own)) == len(own):  # numbers above names that need no help describe the site
        groups = [row for row in groups if not any(map(is_number, row))]
    for row in groups:  # a group's name stands over its first column only
        for c in range(2, width):
            row[c] = row[c] or (row[c - 1] if own and padded[main][c] else "")
    names, labels = [], []
    for c in range(width):
        texts = [row[c] for row in (*padded[main : main + 1], *groups, *padded[:main]) if row[c]]
        name = " ".join(texts[0].split()) if texts else ""
        names.append(name)
        labels.append(tuple(filter(None, (site.unit_of(name), *reversed(texts[1:])))))
    return Header(tuple(names), tuple(labels), stack[main][0] if stack else start)


def _stack(
    rows: list[list[str]], start: int, last_number: int, width: int, site: SiteRows
) -> list[tuple[int, list[str]]]:
    """The rows that may belong to the header, from the data upwards."""
    stack: list[tuple[int, list[str]]] = []
    for i in range(start - 1, -1, -1):
        row = [rows[i][0].lstrip("# "), *rows[i][1:]] if rows[i] else []
        named = bool(stack) and not is_units(stack[-1][1])
        if i in site.rows or not any(re.search(r"[\w%°]", cell) for cell in row):
            if named and i not in site.rows:
                break
            continue
        wide = len(row) > last_number and any(row[1:])
        if len(stack) == _MOST_ROWS or (
            named and (is_comment(rows[i]) or len(row) < len(stack[-1][1]))
        ):
            break
        if not stack and any(map(parse_stamp, row[:4])):
            break
        if wide or (not named and (width == 1 or (any(row[1:]) and i == start - 1))):
            stack.append((i, row))
        elif not is_comment(rows[i]):
            break
    return stack


def _row_of_names(stack: list[list[str]]) -> int:
    """The lowest row that does not just qualify the row above it."""
    main = 0
    for n, row in enumerate(stack):
        above = stack[n + 1] if n + 1 < len(stack) else []
        cells = [cell for cell in row if cell]
        if above and all(fold(cell) in _STATISTICS for cell in cells) and not row[0]:
            main = n + 1 + (n + 2 < len(stack))  # a logger writes its units between
        elif n >= main and find_day_columns(row):
            return n
        elif n >= main and not (is_units(row) or _is_heights(row, above)):
            # Rows about the site may stand below the row that names the time.
            timed = [m for m in range(n, len(stack)) if any(map(_names_time, stack[m]))]
            about_site = timed and all(row[0] for row in stack[n : timed[0] + 1])
            return timed[0] if about_site and all(stack[timed[0]][: len(cells)]) else n
    return 0


def _names_time(cell: str) -> bool:
    return len(cell) > 2 and role(cell) in ("time", "year")


def _is_heights(row: list[str], above: list[str]) -> bool:
    """Numbers alone, under a row that has a text for each of them or gives units."""
    if not above or not all(_HEIGHT.fullmatch(cell) for cell in row if cell):
        return False
    covered = all(name and not is_number(name) for name, c in zip(above, row, strict=True) if c)
    return covered or is_units(above)


def is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    units = [c for c in cells if find_unit(c) or c[0] in "[(" or _FORMAT.fullmatch(c)]
    return 2 * len(units) >= len(cells)


def stated_stamps(remarks: Iterable[str]) -> StampPlace | None:
    return "end" if any(map(_ENDS.search, remarks)) else None


def stated_codes(remarks: Iterable[str]) -> tuple[float, ...]:
    return tuple(float("".join(code)) for remark in remarks for code in _CODE.findall(remark))


def zones_of(cell: str) -> tuple[dt.tzinfo, ...]:
    """What a zone's name may mean, or the offset that a number of hours gives."""
    if not (is_number(cell) and (number := spell(cell))):
        return tuple(zone_meanings(cell))
    hours = number.value(number.marks[0])
    return (dt.timezone(dt.timedelta(seconds=round(hours * HOUR))),) if abs(hours) <= 14 else ()


def find_site_rows(above: list[list[str]]) -> SiteRows:
    """`above` holds the rows before the first reading."""
    rows: set[int] = set()
    facts: dict[str, str] = {}
    filled = [i for i, row in enumerate(above[:200]) if any(row)]
    for n, i in enumerate(filled):
        row = above[i]
        if i in rows:
            continue
        # The header itself may name a column Latitude, but no further row then follows the next.
        below = above[filled[n + 1]] if n + 2 < len(filled) else []
        if found := _facts(row, row[1:]):
            rows.add(i)
        elif found := _facts(row, below):
            rows |= {i, filled[n + 1]}
            pairs = zip(map(_key, row), below, strict=False)
            found |= {
                f"{key}unit": cell for key, cell in pairs if len(cell) > 1 and find_unit(cell)
            }
        facts = found | facts
    return SiteRows(frozenset(rows), facts)


def _facts(names: list[str], values: list[str]) -> dict[str, str]:
    """The pairs whose name is known, and whose value is of the kind that it asks for."""
    return {
        key: value
        for key, value in zip(map(_key, names), values, strict=False)
        if (key in _ZONE_KEYS and zones_of(value))
        or (key in _PLACE_KEYS and is_number(value))
        or (key.endswith(_UNIT_ENDINGS) and find_unit(value))
        or (key in UNIT_WORDS and (find_unit(value) or is_unknown_unit(value)))
    }


def _key(name: str) -> str:
    return fold(name.partition("(")[0])
