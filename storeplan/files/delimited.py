"""Splitting text into cells, whatever separates them."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from storeplan.errors import InputError
from storeplan.files.decoding import check_memory
from storeplan.files.numbers import is_number

SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}

_STAMP = re.compile(r"\d+[-/.: ]\w+[-/.: \w+]*|[A-Za-z]+ \d+, \d{4}[-,: \w+]*")
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_MOST_SHARED = 200_000
_CLOCK = re.compile(r"\d\d?:\d\d\S*|[AP]M")


def split_text(path: Path, text: str) -> tuple[list[list[str]], str]:
    """The rows, empty ones included, and the separator ("" for a single column)."""
    declared = re.match(r'"?sep=(.)"?[;,\t]*[\r\n]', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :].removeprefix("\n")
    lines = [line for line in text[:200_000].splitlines() if line.strip() and line[0] != "#"]
    separator = declared[1] if declared else _separator(lines[:300])
    if separator == " ":
        return _split_at_spaces(path, text.splitlines()), separator
    reader = csv.reader(
        (line[0] for line in _LINE.finditer(text)),
        delimiter=separator or "\x1f",
        skipinitialspace=True,
    )
    rows: list[list[str]] = []
    try:
        rows.extend(_compact(path, reader))
    except csv.Error:
        raise _open_quote(path, len(rows) + 1) from None
    if reader.line_num > len(rows):
        _check_quotes(path, rows, separator, unpaired=text.count('"') % 2 == 1)
    return rows, separator


def _compact(path: Path, rows: Iterable[list[str]]) -> Iterator[list[str]]:
    """The rows with their cells stripped. Equal cells share one text, which saves most memory."""
    shared: dict[str, str] = {}
    cells = texts = 0
    for row in rows:
        if len(shared) > _MOST_SHARED:
            texts += len(shared)
            shared.clear()
        stripped = [cell.strip() for cell in row]
        cells += len(row)
        check_memory(path, cells, texts)
        yield list(map(shared.setdefault, stripped, stripped))


def _check_quotes(path: Path, rows: list[list[str]], separator: str, unpaired: bool) -> None:
    """A stray quotation mark swallows whole rows, which must not pass for a cell's text."""
    width = max(map(len, rows))
    for number, row in enumerate(rows, 1):
        for lines in (cell.splitlines() for cell in row if "\n" in cell or "\r" in cell):
            swallowed = any(line.count(separator) >= max(width - 1, 1) for line in lines[1:-1])
            if swallowed or (unpaired and number == len(rows)):
                raise _open_quote(path, number)


def _open_quote(path: Path, number: int) -> InputError:
    return InputError(
        f"{path}, row {number}: a cell runs on without end. Close or remove its quotation mark."
    )


def _separator(lines: list[str]) -> str:
    """The separator that frees the most numbers and times. Ties go to the rarer character."""
    if _is_one_column(lines):
        return ""
    scores = {}
    for separator in "\t;|,":
        rows = [_cells(line, separator) for line in lines if separator in line]
        split = [row for row in rows if len(row) > 1]
        values = sum(is_number(c) or bool(_STAMP.fullmatch(c)) for row in split for c in row)
        if values or 2 * len(split) > len(lines):
            scores[separator] = (values, 2 * len(split) > len(lines))
    best = max(scores, key=scores.__getitem__, default="")
    spaced = [line.split() for line in lines]
    ends_in_number = sum(len(row) > 1 and is_number(row[-1]) for row in spaced)
    dated = sum(bool(_STAMP.fullmatch(row[0])) or is_number(row[0]) for row in spaced)
    if 2 * min(ends_in_number, dated) > len(lines) and not (best and scores[best][1]):
        return " "
    return best


def _cells(line: str, separator: str) -> list[str]:
    row = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in row]


def _is_one_column(lines: list[str]) -> bool:
    """Whether lines such as `12,5` are single numbers rather than two cells."""
    numeric = [i for i, line in enumerate(lines) if is_number(line)]
    if 2 * len(numeric) <= len(lines):
        return False
    if numeric[0] > 0:
        return not ("," in lines[numeric[0] - 1] and all("," in lines[i] for i in numeric))
    heads = [lines[i].partition(",") for i in numeric]
    counter = all(head.isdecimal() and comma for head, comma, _ in heads) and all(
        int(b[0]) == int(a[0]) + 1 for a, b in pairwise(heads)
    )
    return not counter


def _split_at_spaces(path: Path, lines: list[str]) -> list[list[str]]:
    """A clock is joined to its date if that makes the rows as wide as their header."""
    rows = list(_compact(path, map(str.split, lines)))
    first = next((i for i, row in enumerate(rows) if row and _STAMP.fullmatch(row[0])), 0)
    if first == 0 or len(rows[first - 1]) == len(rows[first]):
        return rows
    joined = [_join_clock(row) for row in rows]
    if len(rows[first - 1]) > len(rows[first]):  # names with spaces in them
        header = re.split(r"\s{2,}", lines[first - 1].strip())
        rows[first - 1] = joined[first - 1] = header
    return joined if len(joined[first - 1]) == len(joined[first]) else rows


def _join_clock(row: list[str]) -> list[str]:
    cells: list[str] = []
    for cell in row:
        if cells and _CLOCK.fullmatch(cell):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return cells
