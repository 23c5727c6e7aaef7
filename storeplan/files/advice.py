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


def quoted(text: str) -> str:
    """Text from a file, short and printable enough for a message."""
    shown = "".join(c if c.isprintable() else " " for c in text[:80])
    return f'"{shown}…"' if len(text) > 80 else f'"{shown}"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def suggestion(text: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or nothing if none is near."""
    by_case = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(text.casefold(), by_case, n=1)
    return f" Did you mean {quoted(by_case[near[0]])}?" if near else ""
