"""Telling the data in a file from its titles, headers, comments and footers."""

import re
from collections import Counter
from dataclasses import replace
from itertools import zip_longest
from typing import Literal

from storeplan.errors import InputError
from storeplan.files.grid import Grid, is_comment
from storeplan.files.hints import option, quoted
from storeplan.files.names import fold
from storeplan.files.numbers import is_number, spell
from storeplan.series.read.day_columns import find_day_columns
from storeplan.series.read.header import (
    find_header,
    find_site_rows,
    is_units,
    stated_codes,
    stated_stamps,
)
from storeplan.series.read.price_units import currency
from storeplan.series.read.table import DataTable
from storeplan.series.read.units import find_unit
from storeplan.series.time.parse_stamp import parse_clock, parse_stamp

Kind = Literal["date", "number", "missing", "text"]

_MISSING = {"", "na", "nan", "ne", "nd", "nv", "null", "none", "nil", "missing", "empty", "nodata"}
_SUMMARY = re.compile(
    r"\W*((grand|sub|daily|monthly) ?)?(totals?|totale|sum|summe|gesamt|toplam|average|avg|mean"
    r"|mittelwert|max|maximum|min|minimum|count)\b",
    re.IGNORECASE,
)
_MEASURED_AT_HEIGHTS = {"temperature", "pressure", "speed", "direction"}


def kind(cell: str) -> Kind:
    if parse_stamp(cell):
        return "date"
    if (parts := spell(cell)) and (
        not parts.suffix or find_unit(parts.suffix) or currency(parts.suffix)
    ):
        return "number"
    return "missing" if fold(cell) in _MISSING or cell.startswith("#") else "text"


def find_table(grid: Grid) -> DataTable:
    """The rows that look like those in the midst of the file, and the header above them."""
    if grid.xml:
        raise InputError(f"{grid.place} is XML, but no Green Button data. Export it as CSV.")
    grid = _turned(grid)
    rows = grid.rows
    filled = [i for i, row in enumerate(rows) if any(row) and not is_comment(row)]
    start, pattern, key = _first_row(grid, filled)
    start += _is_heights(rows, start, filled[-1])
    site = find_site_rows(rows[:start])
    last_number = max(c for c, k in enumerate(pattern) if k == "number")
    names, labels, top = find_header(rows, start, last_number, site)
    dated = pattern[key] == "date"
    last = next(i for i in reversed(filled) if _may_end(rows[i], pattern, key) or i <= start)
    above = {tuple(row) for row in rows[:start]}
    body = [i for i in filled if start <= i <= last]
    body = [i for i in body if _is_data(rows[i], key, dated, above)]
    outside = [*range(top)[:200], *range(last + 1, len(rows))[:200]]
    remarks = [
        " ".join(filter(None, row)) for i in outside if any(row := rows[i]) and i not in site.rows
    ]
    strays = [
        i + 1
        for i in outside
        if i not in site.rows and _looks_like_data(rows[i], pattern, key, above=i < start)
    ]
    first = top + 1 if any(names) else start
    blanks = tuple(i + 1 for i in range(first, last) if not any(rows[i]))
    numbers = [i + 1 for i in body]
    table = DataTable(
        grid,
        names,
        labels,
        [rows[i] for i in body],
        numbers,
        (*remarks, *site.remarks()),
        blanks,
        site.zones(),
        tuple(strays),
        stamps=stated_stamps(remarks),
        codes=stated_codes(remarks),
    )
    _check_widths(table, len(rows[top]) if any(names) else None)
    return table


def _first_row(grid: Grid, filled: list[int]) -> tuple[int, list[Kind], int]:
    """Where the data start, the kinds of their cells, and the column that marks a row of data."""
    kinds = {i: [kind(cell) for cell in grid.rows[i][:60]] for i in filled[:400]}
    numeric = [i for i in kinds if "number" in kinds[i]]
    if len(numeric) < 3:  # a long stretch without readings, or none at all
        later = [i for i in filled[400:] if any(map(is_number, grid.rows[i][:60]))][:20]
        kinds |= {i: [kind(cell) for cell in grid.rows[i][:60]] for i in later}
        numeric += [i for i in later if "number" in kinds[i]]
    if not numeric:
        raise InputError(
            f"{grid.place}: found no rows with numbers ({grid.form}). "
            "A series needs a column of values, beside their times."
        )
    dated = [i for i in numeric if "date" in kinds[i]]
    if dated and dated[-1] >= numeric[len(numeric) // 3]:
        pool = dated
        key = Counter(kinds[i].index("date") for i in pool).most_common(1)[0][0]
    else:
        pool = numeric[len(numeric) // 3 :]
        key = Counter(kinds[i].index("number") for i in pool).most_common(1)[0][0]
    mark = "date" if pool is dated else "number"
    shapes = Counter(tuple(kinds[i]) for i in pool if kinds[i][key : key + 1] == [mark])
    pattern = list(shapes.most_common(1)[0][0])

    def fits(i: int) -> bool:
        pairs = zip(kinds[i], pattern, strict=False)
        known = sum(k != "missing" for k in kinds[i]) * 2 >= sum(k != "missing" for k in pattern)
        return known and all(a == b or "missing" in (a, b) for a, b in pairs)

    start = next(i for i in numeric if kinds[i][key : key + 1] == [mark] and fits(i))
    for i in reversed(filled[: filled.index(start)]):
        if not _may_precede(grid.rows[i], grid.rows[start], pattern, key):
            break
        start = i
    return start, pattern, key


def _may_precede(row: list[str], following: list[str], pattern: list[Kind], key: int) -> bool:
    """Whether a row above the first sure one is data without a reading, rather than a title."""
    kinds = set(map(kind, row))
    if pattern[key] == "number":
        ruled = re.fullmatch(r"[-=_ ]{3,}", "".join(row))
        keyed = len(row) >= len(following) and kind(row[key]) == "number"
        return keyed or (kinds == {"missing"} and not ruled)
    if key >= len(row) or not (stamp := parse_stamp(row[key])):
        return False
    other = parse_stamp(following[key])
    alike = other and (stamp.seconds is None) == (other.seconds is None) and len(row) > 1
    return "number" in kinds or bool(alike and row[:key] == following[:key])


def _may_end(row: list[str], pattern: list[Kind], key: int) -> bool:
    cell = row[key] if key < len(row) else ""
    kinds = [kind(cell) for cell in row]
    # A label such as "Total" may also be the name of an area, on a row that is whole.
    whole = kinds[: len(pattern)] == pattern
    if not whole and kind(cell) != "date" and any(map(_SUMMARY.match, row[: key + 1])):
        return False
    if pattern[key] == "number":
        beside = "number" in kinds and kinds[0] == pattern[0]
        return (beside or set(kinds) == {"missing"}) and kind(cell) in ("number", "missing")
    # Merged cells give the date once a day, and the clock on every row.
    merged = not cell and len(row) > key + 2 and parse_clock(row[key + 1]) is not None
    return merged or kind(cell) == "date"


def _is_data(row: list[str], key: int, dated: bool, above: set[tuple[str, ...]]) -> bool:
    """False for a repeated header, a subtotal or a subheading. A bad time is refused later."""
    cell = row[key] if key < len(row) else ""
    if cell[:1].isdigit():
        return True
    if tuple(row) in above or _SUMMARY.match(cell):
        return False
    return not dated or kind(cell) == "date" or any(map(is_number, row))


def _is_heights(rows: list[list[str]], start: int, last: int) -> bool:
    """Whether the first row of numbers gives the height of each column, as in SAM's wind files.

    It stands under a row of units. Under other names than SAM's, it must be the one row of whole
    numbers, and one more than whole days have.
    """
    if start < 2 or not any(rows[start - 1]) or not is_units(rows[start - 1]):
        return False
    if not all(re.fullmatch(r"[1-9]\d*([.,]0+)?", cell) for cell in rows[start] if cell):
        return False
    names = {fold(name) for name in rows[start - 2] if name}
    if "speed" in names and names <= _MEASURED_AT_HEIGHTS:
        return True
    columns = zip(*rows[start + 1 : start + 25], strict=False)
    broken = [not all(map(str.isdecimal, cells)) for cells in columns if any(cells)]
    return last > start and (last - start) % 24 == 0 and all(broken)


def _turned(grid: Grid) -> Grid:
    """A table with a column for each day and a row for each time, turned to a row for each day."""
    for top, row in enumerate(grid.rows[:20]):
        dates = [cell for cell in row[1:] if cell]
        if len(dates) > 1 and all(map(parse_stamp, dates)):
            body = [row, *(line for line in grid.rows[top + 1 : top + 400] if any(line))]
            if find_day_columns([line[0] for line in body]):
                turned = map(list, zip_longest(*body, fillvalue=""))
                return replace(grid, rows=[*grid.rows[:top], *turned], turned=True)
    return grid


def _looks_like_data(row: list[str], pattern: list[Kind], key: int, above: bool) -> bool:
    """Whether a row outside the data has a number where they do, beside what may be a time."""
    kinds = [kind(cell) for cell in row[: len(pattern)]]
    if key >= len(kinds) or is_comment(row) or any(map(_SUMMARY.match, row[: key + 1])):
        return False
    timed = kinds[key] == "date" if above else row[key][:1].isdigit()
    return timed and any(a == b == "number" for a, b in zip(kinds, pattern, strict=False))


def _check_widths(table: DataTable, header_width: int | None) -> None:
    widths = Counter(map(len, table.rows))
    width = header_width or widths.most_common(1)[0][0]
    if max(widths) <= width or table.grid.separator == "":
        return
    for position, row in enumerate(table.rows):
        extra = [cell for cell in row[width:] if cell]
        if any(map(is_number, extra)):
            raise InputError(
                f"{table.place(position)} has {len(row)} cells, but the table has {width} "
                f"columns; {quoted(extra[0])} is left over. Name every column. If a number holds "
                f"the separator, put it in quotation marks and check {option('decimal')}."
            )
