"""The option `where`: choosing one series from a file that stacks several."""

import fnmatch
from collections import Counter
from dataclasses import replace
from os.path import commonprefix

from storeplan.errors import InputError
from storeplan.files.hints import option, quoted
from storeplan.files.names import fold, words
from storeplan.files.numbers import spell
from storeplan.series.read.table import DataTable
from storeplan.series.time.column_roles import time_like
from storeplan.series.track import SeriesWarning
from storeplan.study.schema.series import Series

_MOST_SHOWN = 12


def filtered(table: DataTable, spec: Series) -> tuple[DataTable, list[SeriesWarning]]:
    """The rows that fit one of the texts given for each column, and any warning."""
    wanted: dict[int, list[str]] = {}
    for name, texts in spec.where.items():
        wanted.setdefault(table.find(name), []).extend([texts] if isinstance(texts, str) else texts)
    warnings = []
    for n, (column, patterns) in enumerate(wanted.items(), 1):
        cells = table.cells(column)
        fitting = {cell for text in patterns for cell in _fitting(table, column, set(cells), text)}
        if n == len(wanted):
            warnings = _continuations(table, column, fitting)
        kept = table.keep([p for p, cell in enumerate(cells) if cell in fitting])
        table = replace(kept, blanks=())
    return table, warnings


def _fitting(table: DataTable, column: int, cells: set[str], text: str) -> set[str]:
    """The cells that are the text, or else match it as a pattern, a name or a list."""

    def like(text: str) -> set[str]:
        if text in cells:
            return {text}
        if "*" in text or "?" in text:
            pattern = text.casefold().replace("[", "[[]")
            return {cell for cell in cells if fnmatch.fnmatchcase(cell.casefold(), pattern)}
        return {cell for cell in cells if fold(cell) == fold(text)}

    parts = [like(part.strip()) for part in text.replace("|", ",").split(",")]
    if found := like(text) or (set().union(*parts) if all(parts) else set()):
        return found
    usual = (cell for cell, _ in Counter(table.cells(column)).most_common(_MOST_SHOWN))
    raise InputError(
        f"{table.grid.place}: no row has {quoted(text)} in the column {table.title(column)}. "
        f"It holds {', '.join(map(quoted, usual))}. Correct {option('where')}."
    )


def _times_by_cell(table: DataTable, column: int) -> dict[str, set[tuple[str, ...]]]:
    clocks = [table.cells(c) for c in sorted(time_like(table) - {column})]
    times: dict[str, set[tuple[str, ...]]] = {}
    for cell, *time in zip(table.cells(column), *clocks, strict=True):
        times.setdefault(cell, set()).add(tuple(time))
    return times


def _continued(times: dict[str, set[tuple[str, ...]]], chosen: set[str]) -> list[str]:
    """Other cells whose rows fall between those chosen, as a night tariff's between the day's."""
    own = set().union(*(times[cell] for cell in chosen))
    found = []
    for cell in sorted(times, key=lambda cell: -_likeness(cell, min(chosen))):
        if cell not in chosen and own.isdisjoint(times[cell]):
            found.append(cell)
            own |= times[cell]
    return found


def _likeness(cell: str, other: str) -> int:
    """Shared words count before a shared beginning."""
    return 100 * len(set(words(cell)) & set(words(other))) + len(commonprefix([cell, other]))


def _continuations(table: DataTable, column: int, chosen: set[str]) -> list[SeriesWarning]:
    if column in time_like(table):
        return []
    others = _continued(_times_by_cell(table, column), chosen)
    if not others:
        return []
    return [
        SeriesWarning(
            f"at times that the chosen rows lack, the file has rows of "
            f"{', '.join(map(quoted, others[:_MOST_SHOWN]))}. If they are the same series, choose "
            f"{_condition(table, column, [*sorted(chosen), *others][:_MOST_SHOWN])}."
        )
    ]


def _condition(table: DataTable, column: int, cells: list[str]) -> str:
    name = quoted(table.names[column] or str(column + 1))
    flags = " ".join(f"--where {quoted(name[1:-1] + '=' + cell)}" for cell in cells)
    return f"`where: {{{name}: [{', '.join(map(quoted, cells))}]}}` ({flags})"


def stacking_cure(table: DataTable, values: int) -> str:
    """A sentence on the column that tells stacked series apart, if one does."""
    clocks = time_like(table)
    count = len(set(zip(*map(table.cells, clocks), strict=True)))
    for column in sorted(set(range(len(table.names))) - clocks - {values}):
        cells = table.cells(column)
        kinds = sorted(set(cells), key=cells.index) if len(set(cells)) <= 1000 else []
        if (
            len(kinds) < 2
            or 2 * len(kinds) > len(cells)
            or any("." in c and spell(c) for c in kinds)
        ):
            continue
        times = _times_by_cell(table, column)
        if sum(map(len, times.values())) >= 1.5 * count:
            shown = ", ".join(map(quoted, kinds[:_MOST_SHOWN]))
            example = _condition(table, column, [kinds[0], *_continued(times, {kinds[0]})])
            return f"The column {table.title(column)} holds {shown}. Choose as in {example}."
    return ""
