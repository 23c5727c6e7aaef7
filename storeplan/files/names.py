"""Comparing names whatever their case, accents, spacing and punctuation."""

import re
import unicodedata


def words(name: str) -> list[str]:
    """The words of a name, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("ı", "i"))
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def fold(name: str) -> str:
    """A key that is the same for `Capacity (MW)` and `capacity_mw`."""
    return "".join(words(name))
