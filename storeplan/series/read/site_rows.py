"""Rows above the header that describe the site: its place, its clock and the units.

They come as names over values (NSRDB, SAM), or as names beside values (the wind toolkit).
"""

import datetime as dt
from typing import NamedTuple

from storeplan.files.names import fold
from storeplan.files.numbers import is_number, spell
from storeplan.series.read.unit_signs import is_unknown_unit
from storeplan.series.read.units import UNIT_WORDS, find_unit
from storeplan.series.time.arguments import HOUR
from storeplan.study.zones import zone_meanings

# The likeliest to be the clock of the stamps comes first. The site's own may be another.
_ZONE_KEYS = (
    *("datatimezone", "timezone", "tz", "zeitzone", "utcoffset", "gmtoffset"),
    *("sitetimezone", "localtimezone"),
)
_PLACE_KEYS = ("latitude", "longitude", "lat", "lon", "lng", "elevation", "elev", "altitude")
_UNIT_ENDINGS = ("units", "unit")


class SiteRows(NamedTuple):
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
