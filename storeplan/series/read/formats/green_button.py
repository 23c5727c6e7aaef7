"""Green Button (ESPI), the XML in which North American utilities give meter data.

Each `ReadingType` describes a channel, and Atom links tie it to its blocks of readings.
"""

import datetime as dt
from xml.etree import ElementTree

from storeplan.errors import InputError
from storeplan.files.grid import Grid
from storeplan.files.hints import option, quoted
from storeplan.files.numbers import Exact
from storeplan.series.read.table import DataTable, chosen_channel
from storeplan.study.schema.series import Series

_FLOWS = {"1": "delivered", "4": "net", "19": "received"}
_UNITS = {"38": "W", "72": "Wh", "73": "varh", "42": "m3", "119": "ft3", "169": "therms"}


def read(grid: Grid, spec: Series) -> DataTable | None:
    if "naesb.org/espi" not in grid.xml:
        return None
    try:
        if "<!DOCTYPE" in grid.xml:
            raise ValueError("it declares a document type")
        channels = _channels(ElementTree.fromstring(grid.xml.lstrip()))
        if not channels:
            raise ValueError("no readings are tied to a ReadingType")
        names = [_FLOWS.get(_field(kind, "flowDirection"), "usage") for kind, _ in channels]
        codes = [_field(kind, "uom") for kind, _ in channels]
        labels = [(_UNITS.get(code, f"uom {code}"),) for code in codes]
        chosen = chosen_channel(grid, names, labels, spec.column, "Delivered is import.")
        kind, readings = channels[chosen]
        factor = 10.0 ** int(_field(kind, "powerOfTenMultiplier") or 0)
        rows = [_row(reading, factor) for reading in readings]
    except (ElementTree.ParseError, ValueError, OverflowError, OSError) as error:
        raise InputError(
            f"{grid.place} cannot be read as Green Button data ({error}). Fetch it again."
        ) from None
    if labels[chosen][0] not in ("W", "Wh") and not spec.unit:
        raise InputError(
            f"{grid.place}: the readings are in {quoted(labels[chosen][0])}, which is no known "
            f"unit. Set {option('unit', 'kWh')} or the like, and a study's `scale` to convert them."
        )
    numbers = list(range(1, len(rows) + 1))
    heads = ("start", names[chosen])
    return DataTable(grid, heads, ((), labels[chosen]), rows, numbers, stamps="start", column=1)


def _field(element: ElementTree.Element, name: str) -> str:
    return (element.findtext(f".//{{*}}{name}") or "").strip()


def _row(reading: ElementTree.Element, factor: float) -> list[str]:
    start = dt.datetime.fromtimestamp(int(_field(reading, "start")), dt.UTC)
    value = _field(reading, "value")
    return [start.isoformat(), Exact(float(value) * factor) if value else ""]


def _links(entry: ElementTree.Element, *relations: str) -> set[str]:
    links = entry.findall("{*}link")
    return {link.get("href", "") for link in links if link.get("rel") in relations} - {""}


def _channels(
    feed: ElementTree.Element,
) -> list[tuple[ElementTree.Element, list[ElementTree.Element]]]:
    """Each meter's entry of `ReadingType`, with its readings."""
    entries = feed.findall(".//{*}entry")
    kinds, meters, blocks = (
        [entry for entry in entries if entry.find(f".//{{*}}{name}") is not None]
        for name in ("ReadingType", "MeterReading", "IntervalReading")
    )
    found = [(kinds[0], blocks)] if len(kinds) == 1 and len(meters) <= 1 else []
    for meter in meters if not found else ():
        related, below = _links(meter, "related"), tuple(f"{x}/" for x in _links(meter, "self"))
        own = [
            block
            for block in blocks
            if any(x in related or x.startswith(below) for x in _links(block, "up", "self"))
        ]
        found += [(kind, own) for kind in kinds if _links(kind, "self") & related]
    return [
        (kind, [reading for block in own for reading in block.findall(".//{*}IntervalReading")])
        for kind, own in found
        if own
    ]
