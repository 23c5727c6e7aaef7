"""What is wrong with a study, and how that is put to the user."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from storeplan.errors import InputError
from storeplan.files.hints import closest
from storeplan.study.loading.document import Address, Place, dotted

MOST_SHOWN = 200
MOST_REPEATS = 3


@dataclass(frozen=True)
class Mistake:
    """One fault and its cure. The text names the key that the address ends in, if it does."""

    address: Address
    text: str
    rests_on: tuple[Address, ...] = ()
    """Other values that must have been readable for this to be a fault of its own."""
    place: Place | None = None

    def worded(self, raw: Any) -> str:
        """Where, then what. `raw` is the study as plain values, for the names of its rows."""
        if self.place and self.place.row is not None:
            return f"{self.place}: {self.text}"
        address = self.address
        if address and self.text.startswith((f"{address[-1]} ", f'"{address[-1]}"')):
            address = address[:-1]
        where = ", ".join(str(part) for part in (self.place, dotted(raw, address)) if part)
        return f"{where}: {self.text}" if where else self.text

    def follows_from(self, lost: set[Address]) -> bool:
        """Whether it may only be the echo of a value that could not be read."""
        needed = (self.address, *self.rests_on)
        return any(each[:n] in lost for each in needed for n in range(1, len(each) + 1))


Fault = tuple[str, str]
"""Within a row or a section: the key at fault, and the text."""


def in_rows(system: Any, **checks: Callable[[Any], Iterable[Fault]]) -> Iterator[Mistake]:
    """What each check finds in the rows of the system's table of its name.

    A row with a value that could not be read is not judged as a whole.
    """
    for table, check in checks.items():
        for n, row in enumerate(getattr(system, table)):
            rests_on = tuple(("system", table, n, key) for key in vars(row))
            yield from (Mistake(("system", table, n, k), text, rests_on) for k, text in check(row))


def refusal(mistakes: Iterable[Mistake], raw: Any) -> InputError:
    """One error that lists every mistake, file by file and from the top down."""
    alike: dict[tuple[Path | None, str], list[Mistake]] = {}
    for mistake in sorted(dict.fromkeys(mistakes), key=_position):
        file = mistake.place.file if mistake.place else None
        alike.setdefault((file, mistake.text), []).append(mistake)
    shown = []
    for group in alike.values():
        if len(group) > MOST_REPEATS:
            more = f" The same holds in {len(group) - 1} more places."
            shown.append((group[0], more))
        else:
            shown += [(mistake, "") for mistake in group]
    shown.sort(key=lambda pair: _position(pair[0]))
    lines = [mistake.worded(raw) + more for mistake, more in shown[:MOST_SHOWN]]
    if len(lines) == 1:
        return InputError(lines[0])
    if len(shown) > MOST_SHOWN:
        lines.append(f"And {len(shown) - MOST_SHOWN} more.")
    return InputError("\n".join([f"The study has {len(shown)} mistakes:", *lines]))


def _position(mistake: Mistake) -> tuple[bool, str, int]:
    place = mistake.place or Place(Path())
    return place.line is None, str(place.file), place.line or place.row or 0


def suggestion(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """A sentence that offers the closest choice, or else lists the choices."""
    names = list(choices)
    if meant := closest(word, names):
        return f'Did you mean "{meant}"?'
    listed = f"Choose from: {some(names, 12)}." if names else ""
    return f"{listed} {otherwise}".strip()


def some(names: Iterable[str], most: int = 5) -> str:
    """The first few names, and how many are left out."""
    names = list(names)
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
