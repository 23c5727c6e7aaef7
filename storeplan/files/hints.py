"""Wording the cure for a file that could not be understood."""

import difflib
from collections.abc import Iterable

from storeplan.errors import InputError


class AmbiguityError(InputError):
    """A file can be read in two ways, and the option `key` would settle which."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


def option(key: str, example: str = "") -> str:
    """An option as it is spelled in a study and on the command line."""
    flag = "--" + key.replace("_", "-")
    return f"`{key}: {example}` ({flag} {example})" if example else f"`{key}` ({flag})"


def printable(text: str) -> str:
    """A line break or a terminal's escape code in a user's text stays out."""
    return "".join(sign if sign.isprintable() else " " for sign in text)


def quoted(text: str) -> str:
    """Text from a file, short and printable enough for a message."""
    shown = printable(text[:80])
    return f'"{shown}…"' if len(text) > 80 else f'"{shown}"'


def counted(amount: int, noun: str, plural: str | None = None) -> str:
    """1 line, 2 lines."""
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that was most likely meant."""
    folded = {choice.casefold(): choice for choice in choices}
    word = word.casefold()[:200]
    near = difflib.get_close_matches(word, folded, n=1, cutoff=0.7)
    near = near or [choice for choice in folded if len(word) > 3 and word in choice]
    near = near or difflib.get_close_matches(word, folded, n=1, cutoff=0.6)
    return folded[near[0]] if near else None


def suggestion(text: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or nothing if none is near."""
    return f" Did you mean {quoted(meant)}?" if (meant := closest(text, choices)) else ""
