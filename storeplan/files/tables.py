"""Tables of things: a system's tables on the way in, and result tables both ways."""

import io
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from storeplan.errors import InputError
from storeplan.files.atomic import replacing
from storeplan.files.decoding import check_letters, read_bytes
from storeplan.files.grid import Grid, is_comment, read_grids
from storeplan.files.hints import closest, quoted
from storeplan.files.names import fold, words
from storeplan.files.numbers import Mark, parse_numbers, shown_mark, spell

NAME_COLUMNS = (
    *("name", "bus", "bus0", "bus1", "technology", "part", "plan", "site"),
    *("connection", "line"),
)

_REMARK_WORDS = re.compile(
    r"(note|comment|remark|description|source|reference|ref|citation|link|url|info|memo|nota|fonte"
    r"|fuente|commentaire|remarque|comentario|opmerking)s?|(bemerk|anmerk|beschreib)ung(en)?"
    r"|kommentare?|quellen?|notiz(en)?|hinweise?|commenti|observaciones|observacoes|uwagi|notlar"
    r"|aciklama|примечани[ея]|комментарии|备注|備考|비고"
)
_SENTENCE_WORDS = 3  # a cell with so many words is prose, and no key's value

# Text that already starts with apostrophes gets one more, so that reading can undo it exactly.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def read_table(
    path: Path,
    columns: Collection[str],
    text_columns: Collection[str] = (),
    encoding: str | None = None,
) -> list[tuple[int, dict[str, object]]]:
    """Each row's number, as a spreadsheet shows it, and its filled cells by column.

    Columns of remarks are left out. Other headers that match none of `columns` are kept as written,
    for the schema to refuse.
    """
    known = {fold(column): column for column in columns}
    grid, top = _find_header(read_grids(Path(path), encoding), known)
    names = [known.get(fold(cell), cell) for cell in grid.rows[top]]
    body = {
        number: row
        for number, row in enumerate(grid.rows[top + 1 :], top + 2)
        if any(row) and not is_comment(row) and row != grid.rows[top]
    }
    written = [
        [row[index] if index < len(row) else "" for row in body.values()]
        for index in range(len(names))
    ]
    remarks = {i for i, name in enumerate(names) if _holds_remarks(name, written[i], columns)}
    names = ["" if index in remarks else name for index, name in enumerate(names)]
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(
                f"{grid.place}, row {top + 1}: the column {quoted(name)} comes twice. Keep one."
            )
    for number, row in body.items():
        for index, cell in enumerate(row):
            if cell and index not in remarks and not (index < len(names) and names[index]):
                raise InputError(
                    f"{grid.place}, row {number}: {quoted(cell)} stands under no header. Name "
                    "its column, or put quotation marks round a cell that holds the separator."
                )
    cells = {name: column for name, column in zip(names, written, strict=True) if name}
    if not encoding:
        check_letters(
            grid.place, grid.encoding, (cell for column in cells.values() for cell in column)
        )
    numeric = [name for name in cells if name in columns and name not in text_columns]
    mark = shown_mark(cell for name in numeric for cell in cells[name])
    values: dict[str, list[object]] = {name: list(map(_text, cells[name])) for name in cells}
    for name in numeric:
        places = [f"{grid.place}, row {number}, {name}" for number in body]
        values[name] = _typed(cells[name], places, mark, grid.separator)
    rows = [
        (number, {name: values[name][i] for name in cells if cells[name][i]})
        for i, number in enumerate(body)
    ]
    rows = [(number, row) for number, row in rows if row]  # a remark may stand alone
    return rows[:-1] if _ends_in_total([row for _, row in rows]) else rows


def _holds_remarks(name: str, cells: list[str], columns: Collection[str]) -> bool:
    """By its header, or by prose under a header that is no misspelling of a key."""
    if name in columns:
        return False
    parts = words(name)
    if name.startswith("#") or (parts and _REMARK_WORDS.fullmatch(parts[-1])):
        return True
    if any(map(spell, cells)) or (name and closest(name, columns)):
        return bool(parts and _REMARK_WORDS.fullmatch(parts[0])) and not any(map(spell, cells))
    prose = any(len(cell.split()) >= _SENTENCE_WORDS for cell in cells)
    return prose or not parts or bool(_REMARK_WORDS.fullmatch(parts[0]))


def _ends_in_total(rows: list[dict[str, object]]) -> bool:
    """Whether the last row says only "Total", beside a number that is its column's sum."""
    texts = [fold(cell) for row in rows[-1:] for cell in row.values() if isinstance(cell, str)]
    if len(rows) < 3 or texts not in (["total"], ["totals"], ["sum"], ["summe"]):
        return False
    numbers = pd.DataFrame(rows).select_dtypes("number")
    return bool(np.isclose(numbers.iloc[:-1].sum(), numbers.iloc[-1]).any())


def _find_header(grids: list[Grid], known: dict[str, str]) -> tuple[Grid, int]:
    """The row, on any sheet, that names the most known columns."""
    found = []
    for grid in grids:
        counts = [
            0 if is_comment(row) else len({fold(cell) for cell in row} & set(known))
            for row in grid.rows[:100]
        ]
        found.append((max(counts), grid, counts.index(max(counts))))
    most = max(count for count, _, _ in found)
    best = [(grid, top) for count, grid, top in found if count == most]
    if most == 0:
        raise InputError(
            f"{grids[0].path}: no row names the columns. Add a header with some of: "
            f"{', '.join(known.values())}."
        )
    if len(best) > 1:
        sheets = " and ".join(quoted(grid.sheet) for grid, _ in best)
        raise InputError(f"{grids[0].path}: the sheets {sheets} both fit. Keep one in the file.")
    return best[0]


def _typed(cells: list[str], places: list[str], mark: Mark | None, separator: str) -> list[object]:
    """Numbers where cells hold them. Other cells stay text, for the schema to judge."""
    doubtful = separator in (";", "\t", "|") or "," in "".join(cells)
    usual: Mark | None = None if doubtful else "point"
    cure = "Write it without a thousands mark, or with a fourth decimal."
    numbers = parse_numbers(cells, places.__getitem__, lambda: mark or usual, cure).values
    typed: list[object] = []
    for cell, number in zip(cells, numbers.tolist(), strict=True):
        suffix = parts.suffix if (parts := spell(cell)) else ""
        if np.isnan(number) or suffix not in ("", "%"):
            typed.append(_text(cell))
        elif suffix:
            typed.append(number / 100)
        else:
            typed.append(int(number) if number.is_integer() and abs(number) < 1e15 else number)
    return typed


def _text(cell: str) -> str:
    return unicodedata.normalize("NFC", str(_restore(cell)))


def _defuse(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _restore(cell: object) -> object:
    return cell[1:] if isinstance(cell, str) and cell[:1] == "'" and _FORMULA.match(cell) else cell


def write_csv(path: str | Path, frame: pd.DataFrame) -> None:
    """Write a result table. No spreadsheet will run its text as a formula."""
    safe = frame.rename(columns=_defuse)
    for index, dtype in enumerate(safe.dtypes):
        if dtype.kind in "OU":
            column = safe.iloc[:, index]
            safe.isetitem(index, pd.Series(map(_defuse, column), column.index, dtype=object))
    with replacing(path) as scratch:
        # With CRLF a cell that holds either character is quoted, on every Python version.
        safe.to_csv(scratch, index=False, encoding="utf-8", lineterminator="\r\n")


def read_csv(path: str | Path, text_columns: Collection[str] = ()) -> pd.DataFrame:
    """Read a table as `write_csv` wrote it. Names such as `NA` and `007` stay text."""
    try:
        frame = pd.read_csv(
            io.BytesIO(read_bytes(Path(path))),
            dtype=dict.fromkeys((*NAME_COLUMNS, *text_columns, *map(_defuse, text_columns)), str),
            keep_default_na=False,
            na_values=[""],
        )
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    except (pd.errors.ParserError, UnicodeError) as error:
        raise InputError(f"{path} is not a result table ({error}). Run the study again.") from None
    for name, column in frame.items():
        if column.dtype.kind in "OU":
            frame[name] = column.map(_restore).astype(column.dtype)
    return frame.rename(columns=_restore)
