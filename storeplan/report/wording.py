"""Numbers, money and lists as a reader would write them."""

import math
import re
from collections.abc import Sequence

MISSING = "–"
MINUS = "−"
SMALL = 0.1
"""In a sentence, a size below so many MW or MWh is given in kW or kWh."""
UNITS = {"mw": "MW", "mwh": "MWh", "t": "t", "km": "km", "hours": "h", "years": "years"}
"""The endings of column names that are units."""
HEADINGS = {"bus0": "From", "bus1": "To", "co2": "CO₂", "running_hours": "Running hours"}
"""The headings that do not follow from a column's name."""


def number(value: float | None, digits: int = 3) -> str:
    """At least `digits` significant figures, with every whole digit kept: 12,346 or 0.0457."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else f"{MINUS}∞"
    size = abs(value)
    if size == 0:
        return "0"
    if size < 1e-4:
        text = f"{size:.1e}".replace("e-0", "e-")
    else:
        places = max(0, digits - 1 - math.floor(math.log10(size)))
        text = f"{size:,.{places}f}"
        text = text.rstrip("0").rstrip(".") if places else text
    return MINUS + text if value < 0 else text


def percent(share: float | None, digits: int = 3) -> str:
    """A share of one as a percentage."""
    if share is None or math.isnan(share):
        return MISSING
    return f"{number(100 * share, digits)}%"


def money(value: float | None, currency: str) -> str:
    """A sum for a sentence: $12.35 million, or 4,500 EUR."""
    if value is None or math.isnan(value):
        return MISSING
    size, word = abs(value), ""
    for unit, name in ((1e9, " billion"), (1e6, " million")):
        if size >= unit:
            size, word = size / unit, name
            break
    in_cents = not word and 1 <= size < 1000 and not float(round(size, 2)).is_integer()
    amount = f"{size:.2f}" if in_cents else number(size, 4) + word
    text = f"{amount} {currency}" if currency[-1].isalpha() else f"{currency}{amount}"
    return MINUS + text if value < 0 else text


def money_unit(largest: float, currency: str) -> tuple[float, str]:
    """The divisor and the unit's name for an axis that reaches `largest`."""
    for least, unit, name in ((1e6, 1e6, "million"), (1e4, 1e3, "thousand")):
        if abs(largest) >= least:
            return unit, f"{name} {currency}"
    return 1.0, currency


def energy_unit(largest_mwh: float) -> tuple[float, str]:
    """The divisor and the unit's name for energies that reach `largest_mwh`."""
    for unit, name in ((1e6, "TWh"), (1e3, "GWh")):
        if abs(largest_mwh) >= 10 * unit:
            return unit, name
    return 1.0, "MWh"


def power(mw: float) -> str:
    """A rating for a sentence."""
    return f"{number(1e3 * mw)} kW" if 0 < mw < SMALL else f"{number(mw)} MW"


def energy(mwh: float) -> str:
    """An energy for a sentence."""
    unit, name = energy_unit(mwh)
    return f"{number(mwh / unit)} {name}"


def listing(items: Sequence[str], most: int = 6, last: str = "and") -> str:
    """a, b and c; beyond `most` items, the rest are counted."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {last} {items[-1]}"


def paragraph(*sentences: str) -> str:
    """The sentences that are not empty."""
    return " ".join(filter(None, sentences))


def heading(column: str) -> str:
    """A column's name for a reader: Power (MW) for `power_mw`. Other text stays as it is."""
    if not re.fullmatch(r"[a-z][a-z0-9_]*", column):
        return column
    stem, _, unit = column.rpartition("_")
    if column in HEADINGS:
        return HEADINGS[column]
    if stem and unit in UNITS:
        return f"{heading(stem)} ({UNITS[unit]})"
    return column.replace("_", " ").capitalize()
