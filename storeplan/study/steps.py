"""A length of time as a study writes it, such as `1h` or `10min`."""

import re
from functools import cache

from storeplan.errors import InputError
from storeplan.files.hints import quoted

HOUR_SECONDS = 3600
DAY_SECONDS = 86400
_STEP_UNITS = {
    1: "s sec second seconds",
    60: "t m min mins minute minutes",
    HOUR_SECONDS: "h hr hrs hour hours",
    DAY_SECONDS: "d day days",
}


@cache
def parse_step(text: str, key: str = "step") -> int:
    """In seconds."""
    match = re.fullmatch(r"(?:pt)?\s*(\d{1,9}(?:\.\d+)?)?\s*([a-z]+)", text.strip().lower())
    for length, names in _STEP_UNITS.items():
        if match and match[2] in names.split():
            seconds = round(float(match[1] or 1) * length, 6)
            if 1 <= seconds <= 366 * DAY_SECONDS and seconds.is_integer():
                return int(seconds)
    raise InputError(f"{key}: {quoted(text)} is not a length of time. Write it as 1h or 10min.")
