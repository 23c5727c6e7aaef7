"""Web addresses without their secrets. A query or a password may be a key to the user's data."""

import re
from typing import Any

_ADDRESS = re.compile(r"(https?://)(\S+)", re.IGNORECASE)
_PASSWORD = re.compile(r"^[^/?]*@|^[^/?:@]*:(?!\d*[/?])[^?]*@")
"""The second form has a slash in it, and so is told from a port by its letters."""


def without_secrets(value: Any) -> Any:
    """A text, or plain data that holds texts, with no query, user or password in any address."""
    if isinstance(value, str):
        return _ADDRESS.sub(_public, value)
    if isinstance(value, list | tuple):
        return type(value)(map(without_secrets, value))
    if not isinstance(value, dict):
        return value
    found: dict[Any, Any] = {}
    for number, (key, inner) in enumerate(value.items(), start=1):
        name = without_secrets(key)  # two addresses may differ only in their queries
        found[f"{name} ({number})" if name in found else name] = without_secrets(inner)
    return found


def _public(address: re.Match[str]) -> str:
    rest = address[2].rstrip(".,;:)\"'")  # what follows belongs to the sentence
    return address[1] + re.split("[?#]", _PASSWORD.sub("", rest))[0] + address[2][len(rest) :]
