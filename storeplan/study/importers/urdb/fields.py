"""The fields of a URDB rate as numbers and arrays, and what its reading has to say of them.

They are described at https://openei.org/services/doc/rest/util_rates.
"""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from storeplan.errors import InputError

KW_PER_MW = 1000
LEFT_OUT = "it is left out"
Row = dict[str, Any]


@dataclass(frozen=True)
class RateGap:
    """Something in a rate that the study cannot state."""

    what: str
    instead: str
    """What happens if it is ignored."""
    cure: str = "Choose another rate"


@dataclass
class RateFields:
    fields: dict[str, Any]
    gaps: dict[str, RateGap] = field(default_factory=dict)
    """By the name under which each may be ignored."""
    notes: list[str] = field(default_factory=list)
    """Sentences for the bill, on what was read in one of several ways."""

    def text(self, name: str) -> str:
        return str(self.fields.get(name) or "").strip()

    def number(self, name: str) -> float:
        return number_of(self.fields.get(name), name)

    def structure(self, name: str) -> list[list[Row]]:
        """The tiers of each period. The bulk form holds them under a key of their own."""
        periods = self.fields.get(name) or []
        tiers = [
            next((v for k, v in period.items() if k.lower().endswith("tiers")), None)
            if isinstance(period, dict)
            else period
            for period in (periods if isinstance(periods, list) else [None])
        ]
        if not all(isinstance(t, list) and all(isinstance(x, dict) for x in t) for t in tiers):
            raise InputError(f"{name} is not a list of periods with tiers. Download it again.")
        return [list(each or ()) for each in tiers]

    def schedule(self, name: str, shape: tuple[int, ...], count: int) -> np.ndarray:
        periods = self.array(name, shape, required=True)
        if not np.isin(periods, range(count)).all():
            raise InputError(
                f"{name} names a period that has no rate. They run from 0 to {count - 1}."
            )
        return periods.astype(int)

    def array(self, name: str, shape: tuple[int, ...], required: bool) -> np.ndarray:
        if not (required or holds_a_number(self.fields.get(name))):
            return np.zeros(shape)
        values = np.array(self.fields.get(name), dtype=object)
        if values.shape != shape:
            size = " by ".join(map(str, shape))
            raise InputError(f"{name} does not hold {size} values. Download the rate again.")
        if required and any(map(is_blank, values.flat)):
            raise InputError(f"{name} has a blank in place of a period. Fill it in.")
        return np.reshape([number_of(value, name) for value in values.flat], shape)


def is_blank(value: Any) -> bool:
    return value is None or value == ""


def number_of(value: Any, name: str) -> float:
    try:
        if math.isfinite(number := float(value or 0)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} holds {str(value)[:40]!r}, which is not a number. Correct it.")


def holds_a_number(value: Any) -> bool:
    """Whether there is anything but zeros, blanks and units."""
    if isinstance(value, dict):
        return holds_a_number([inner for key, inner in value.items() if key not in ("unit", "max")])
    if isinstance(value, list):
        return any(map(holds_a_number, value))
    return bool(re.search("(?i)[1-9]|^true$", value)) if isinstance(value, str) else bool(value)


def per_mw(per_kw: float) -> float:
    return float(f"{KW_PER_MW * per_kw:.12g}")
