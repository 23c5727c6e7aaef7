"""What a file's title lines state about its stamps and its codes for no reading."""

import re
from collections.abc import Iterable

from storeplan.series.read.table import StampPlace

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


def stated_stamps(remarks: Iterable[str]) -> StampPlace | None:
    return "end" if any(map(_ENDS.search, remarks)) else None


def stated_codes(remarks: Iterable[str]) -> tuple[float, ...]:
    return tuple(float("".join(code)) for remark in remarks for code in _CODE.findall(remark))
