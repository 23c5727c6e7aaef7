"""Time zones and moments as a user names them, such as `UTC+1` and `2020-07-01 06:00`."""

import datetime as dt
import re
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd

from storeplan.errors import InputError
from storeplan.files.hints import quoted, suggestion

_OFFSET_HOURS = {
    **dict.fromkeys(("Z", "UT", "UTC", "GMT", "WET"), 0.0),
    **dict.fromkeys(("CET", "MEZ", "BST", "WEST"), 1.0),
    **dict.fromkeys(("CEST", "MESZ", "EET", "SAST"), 2.0),
    **dict.fromkeys(("EEST", "MSK", "TRT"), 3.0),
    "EST": -5,
    "EDT": -4,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
    "HST": -10,
    "AWST": 8,
    "JST": 9,
    "KST": 9,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
}
# Names that publishers use for a whole civil clock, summer time included.
_CIVIL = {
    "Europe/Brussels": "CET/CEST MEZ/MESZ CET MEZ",
    "Europe/Athens": "EET/EEST EET",
    "Europe/Lisbon": "WET/WEST WET",
    "Europe/London": "GMT/BST",
    "America/New_York": "EST/EDT EPT",
    "America/Chicago": "CST/CDT CPT",
    "America/Denver": "MST/MDT MPT",
    "America/Los_Angeles": "PST/PDT PPT",
}


def fixed_offset(text: str) -> int | None:
    """Seconds east of UTC for `+01:00`, `UTC-8` or `CEST`. CST and IST have several meanings."""
    name = text.upper().replace(" ", "").replace("−", "-")
    if name in _OFFSET_HOURS:
        return round(_OFFSET_HOURS[name] * 3600)
    match = re.fullmatch(r"(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?", name)
    if not match or int(match[2]) > 14:
        return None
    return (1 if match[1] == "+" else -1) * (int(match[2]) * 3600 + int(match[3] or 0) * 60)


def zone_meanings(text: str) -> list[dt.tzinfo]:
    """What a name may mean: a civil clock, a fixed offset, or both, as with CET."""
    name = text.strip()
    zones: list[dt.tzinfo] = [ZoneInfo(z) for z, n in _CIVIL.items() if name.upper() in n.split()]
    if (offset := fixed_offset(name)) is not None:
        zones.append(dt.timezone(dt.timedelta(seconds=offset)))
    if not zones and (key := _zone_names().get(name.lower().replace(" ", "_"))):
        zones.append(ZoneInfo(key))
    return zones


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() - {"localtime"}}


def parse_zone(text: str, key: str = "timezone") -> dt.tzinfo:
    if zones := zone_meanings(text):
        return zones[0]
    raise InputError(
        f"{key}: {quoted(text)} is not a time zone. Write it as Europe/Berlin or UTC+1."
        + suggestion(text, _zone_names().values())
    )


def parse_moment(text: str, zone: dt.tzinfo, key: str) -> int:
    """A time such as `2020`, `2020-07-01` or `2020-07-01 06:00`, on the clock of `zone`."""
    try:
        if not re.match(r"\d{4}($|[-/]\d|\d{4})", text.strip()):
            raise ValueError(text)
        stamp = pd.Timestamp(text)
    except (ValueError, OverflowError):
        raise InputError(
            f"{key}: {quoted(text)} is not a time. Write it year first: 2020-03-01, or "
            "2020-03-01 06:00."
        ) from None
    if stamp.tz is None:
        both = [stamp.tz_localize(zone, side, "shift_forward") for side in (True, False)]
        stamp = min(both)
    return int(stamp.timestamp())
