"""The rows of data in a file, and finding a column among them."""

import datetime as dt
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

from storeplan.errors import InputError
from storeplan.files.decoding import WESTERN
from storeplan.files.grid import Grid
from storeplan.files.hints import AmbiguityError, option, quoted, suggestion
from storeplan.files.names import fold, words
from storeplan.series.read.units import without_unit
from storeplan.series.track import SeriesNote

StampPlace = Literal["start", "end", "within"]


@dataclass(frozen=True)
class DataTable:
    """The rows of data in a grid. Columns are known by their position."""

    grid: Grid
    names: tuple[str, ...]
    """Empty where there is no header."""
    labels: tuple[tuple[str, ...], ...]
    """What else stands over each column: a group's name, a unit."""
    rows: list[list[str]]
    numbers: list[int]
    """Each row's number, as a spreadsheet shows it."""
    remarks: tuple[str, ...] = ()
    """The title, comment and footer lines."""
    blanks: tuple[int, ...] = ()
    """The numbers of the empty rows among the data."""
    zones: tuple[dt.tzinfo, ...] = ()
    """What the rows about the site say of the clock."""
    strays: tuple[int, ...] = ()
    """The numbers of the rows that are left out, though they look like data."""
    zone_is_sure: bool = False
    """Whether `zones` hold wherever the site is, so that `timezone` cannot overrule them."""
    stamps: StampPlace | None = None
    """Where a stamp lies in its interval, if a title or the format says."""
    codes: tuple[float, ...] = ()
    """The numbers that a title or the format names for no reading."""
    notes: tuple[SeriesNote, ...] = ()
    column: int | None = None
    """The series' column, where a format has chosen it already."""

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def sample(self, column: int) -> list[str]:
        """Filled cells from all through a column."""
        rows = self.rows[:200] + self.rows[200 :: len(self.rows) // 200 | 1]
        return [row[column] for row in rows if column < len(row) and row[column]]

    def place(self, position: int) -> str:
        return f"{self.grid.place}, row {self.numbers[position]}"

    def heading(self, column: int) -> str:
        return " ".join(filter(None, (*self.labels[column], self.names[column])))

    def title(self, column: int) -> str:
        """The column as a message names it, with what else stands over it in brackets."""
        name = quoted(self.names[column]) if self.names[column] else f"number {column + 1}"
        labels = ", ".join(quoted(label)[1:-1] for label in self.labels[column])
        return f"{name} ({labels})" if labels else name

    def narrowed(self, columns: Sequence[int]) -> Self:
        return replace(
            self,
            names=tuple(self.names[c] for c in columns),
            labels=tuple(self.labels[c] for c in columns),
            rows=[[row[c] if c < len(row) else "" for c in columns] for row in self.rows],
        )

    def keep(self, positions: Sequence[int]) -> Self:
        rows, numbers = [self.rows[p] for p in positions], [self.numbers[p] for p in positions]
        return replace(self, rows=rows, numbers=numbers)

    def fixed_to(self, zone: dt.tzinfo) -> Self:
        """The table of a format that is on this clock wherever the site is."""
        return replace(self, zones=(zone,), zone_is_sure=True)

    def with_units(self, units: Mapping[str, str]) -> Self:
        """The table of a format that fixes the units of columns with these names."""
        return replace(self, labels=tuple((units[n],) if n in units else () for n in self.names))

    def find(self, wanted: str, avoid: Collection[int] = ()) -> int:
        """The column of this name, or else of this number, or else whose name holds it."""
        key, columns = fold(wanted), range(len(self.names))
        spaced = f" {' '.join(words(wanted))} "
        others = [c for c in columns if c not in avoid]
        tiers = (
            [c for c in columns if self.names[c] == wanted],
            [c for c in columns if key in (fold(self.names[c]), fold(self.heading(c)))],
            [c for c in columns if wanted.isdecimal() and c + 1 == int(wanted)],
            [c for c in others if key == fold(without_unit(self.names[c]))],
            [c for c in others if key in map(fold, self.labels[c])],
            [c for c in others if fold(self.names[c]) == fold(without_unit(wanted))],
            [c for c in others if spaced in f" {' '.join(words(self.heading(c)))} "],
            [c for c in others if re.search(_part(key), fold(self.heading(c)))],
            [c for c in others if set(words(wanted)) <= set(words(self.heading(c)))],
            [
                c
                for c in others
                if self.grid.encoding == WESTERN and _is_like(wanted, self.heading(c))
            ],
        )
        for found in tiers if key else tiers[:1]:
            if len(found) == 1:
                return found[0]
            if found:
                raise AmbiguityError(
                    f"{self.grid.place}: {quoted(wanted)} is ambiguous: it fits the columns "
                    f"{self.listing(found)}. Give more of the name, or the column's number."
                )
        raise InputError(
            f"{self.grid.place}: there is no column {quoted(wanted)}."
            f"{suggestion(wanted, filter(None, self.names))} The columns are "
            f"{self.listing(columns)}. Give a name, or a number from 1."
        )

    def listing(self, columns: Sequence[int]) -> str:
        shown = [
            f"{c + 1} {self.title(c)}"
            if self.heading(c)
            else f"{c + 1} (no name, holding {quoted((self.sample(c) or [''])[0])})"
            for c in columns[:30]
        ]
        return ", ".join(shown) + (", and more" if len(columns) > 30 else "")


def chosen_channel(
    grid: Grid,
    names: Sequence[str],
    labels: Sequence[tuple[str, ...]],
    column: str | None,
    hint: str,
) -> int:
    """Which of a format's channels `column` names. It may be left out if there is only one."""
    menu = DataTable(grid, tuple(names), tuple(labels), [], [])
    if column is None and len(names) > 1:
        raise AmbiguityError(
            f"{grid.place}: choose a channel with {option('column')}: "
            f"{menu.listing(range(len(names)))}. {hint}".rstrip()
        )
    return menu.find(column) if column else 0


def _is_like(wanted: str, heading: str) -> bool:
    """Whether only letters beyond ASCII differ, as when a Turkish file is read as Western."""
    wanted, heading = (
        re.sub(r"[^\x00-\x7f]", "\0", " ".join(t.split())).lower() for t in (wanted, heading)
    )
    return 0 < 3 * wanted.count("\0") <= len(wanted) and wanted in heading


def _part(key: str) -> str:
    """A part of a name, but never a part of a number: `zone 1` is not `zone 12`."""
    return (r"(?<!\d)" if key[:1].isdigit() else "") + key + (r"(?!\d)" * key[-1:].isdigit())
