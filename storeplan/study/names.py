"""Folder names for studies, alternatives and anything else that the user names."""

import hashlib
import re
import unicodedata

MOST_BYTES = 100
DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # on Windows


def folder_name(name: str) -> str:
    """One safe folder name. An ordinary name is kept; any other gets a digest to stay distinct."""
    safe = "".join(sign if _ordinary(sign) else "-" for sign in name)
    safe = re.sub(r"\.{2,}", "-", safe).encode()[:MOST_BYTES].decode(errors="ignore").strip(" .-")
    if name and safe == name and not DEVICES.fullmatch(name):
        return name
    readable = re.sub(r"[-.]+", "-", safe) or "study"
    return f"{readable}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"


def _ordinary(sign: str) -> bool:
    return sign in " -_." or unicodedata.category(sign)[0] in "LMN"
