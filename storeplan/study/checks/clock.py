"""A study's step, zones and moments: each can be read, and a tariff is on one clock."""

from collections.abc import Callable, Iterator
from datetime import UTC

from storeplan.errors import InputError
from storeplan.study.clock import named_zones
from storeplan.study.loading.document import Address
from storeplan.study.loading.mistakes import Mistake
from storeplan.study.schema.study import Study
from storeplan.study.steps import parse_step
from storeplan.study.zones import parse_moment, parse_zone, zone_meanings


def clock_mistakes(study: Study) -> Iterator[Mistake]:
    yield from _unread(("step",), study.step, parse_step)
    yield from _unread(("timezone",), study.timezone, parse_zone)
    for name, series in study.series.items():
        yield from _unread(("series", name, "step"), series.step, parse_step)
        yield from _unread(("series", name, "timezone"), series.timezone, parse_zone)
        yield from _unread(("series", name, "start"), series.start, _moment)
        if series.repeat > 1 and series.values is None:
            text = "repeat repeats a list of values, which this series is not. Remove it."
            yield Mistake(("series", name, "repeat"), text)
    yield from _period(study)
    yield from _two_clocks(study)


def _moment(text: str, key: str) -> int:
    return parse_moment(text, UTC, key)


def _unread(
    address: Address, text: str | None, parse: Callable[[str, str], object]
) -> Iterator[Mistake]:
    key = str(address[-1])
    try:
        if text is not None:
            parse(text, key)
    except InputError as error:
        yield Mistake(address, str(error).replace(f"{key}: ", f"{key} ", 1))


def _period(study: Study) -> Iterator[Mistake]:
    start, end = study.period.start, study.period.end
    unread = [
        *_unread(("period", "start"), start, _moment),
        *_unread(("period", "end"), end, _moment),
    ]
    yield from unread
    zone = (*zone_meanings(study.timezone), UTC)[0]
    if unread or start is None or end is None:
        return
    if parse_moment(end, zone, "end") <= parse_moment(start, zone, "start"):
        text = f'end "{end}" is not after start "{start}". It is the first time left out.'
        yield Mistake(("period", "end"), text)


def _two_clocks(study: Study) -> Iterator[Mistake]:
    billed = [row.name for row in study.system.connections if row.tariff]
    if billed and "timezone" in study.derived and len(zones := named_zones(study)) > 1:
        (one, zone), (other, second), *_ = zones.items()
        text = (
            f'timezone is missing, and the tariff of "{billed[0]}" needs a clock. series.{one} '
            f"is on {zone} and series.{other} on {second}, so give the tariff's as the study's "
            "timezone."
        )
        yield Mistake(("timezone",), text)
