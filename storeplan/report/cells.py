"""A table as the strings that are shown, for the page and for LaTeX."""

import textwrap
import unicodedata
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from storeplan.report.blocks import Table
from storeplan.report.wording import MISSING, heading, number

ROWS_ON_A_PAGE = 40
PROSE = 40  # characters: a column with a longer cell wraps

SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    # At the start of a row, these would be read as options of the line break before it.
    "[": "{[}",
    "*": "{*}",
    # Signs that pdfLaTeX does not know in text.
    "−": "$-$",
    "∞": r"$\infty$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≈": r"$\approx$",
    "₂": r"\textsubscript{2}",
    "Δ": r"$\Delta$",
    "η": r"$\eta$",
    "λ": r"$\lambda$",
    "μ": r"$\mu$",
    "σ": r"$\sigma$",
}


@dataclass(frozen=True)
class Cells:
    """The headings and rows of a table, and which columns hold numbers."""

    headings: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]


def cells(table: Table, most_rows: int | None = None) -> Cells:
    """Format a table, or its first rows."""
    headings, numeric, columns = [], [], []
    for name, column in table.frame.iloc[:most_rows].items():
        show = table.formats.get(str(name), _show)
        headings.append(table.headings.get(str(name), heading(str(name))))
        numeric.append(all(_is_number(value) for value in column.dropna()))
        columns.append([MISSING if pd.isna(value) else show(value) for value in column])
    if table.across:
        first = numeric.index(False)  # the column that names the rows
        names, _ = columns.pop(first), headings.pop(first)
        rows = [(text, *column) for text, column in zip(headings, columns, strict=True)]
        return Cells(["", *names], [False, *[True] * len(names)], rows)
    return Cells(headings, numeric, list(zip(*columns, strict=True)))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _show(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M}"
    return number(value) if _is_number(value) else str(value)


def latex_text(text: str) -> str:
    """Text that LaTeX prints as it stands."""
    words = unicodedata.normalize("NFC", " ".join(text.split()))
    escaped = "".join(_LATEX.get(sign, sign) for sign in words if sign.isprintable())
    return escaped.replace("--", "-{}-").replace("--", "-{}-")


def latex_table(table: Table, label: str) -> str:
    """A table to `\\input`. One too long for a page is a `longtable`."""
    shown = cells(table)
    columns, headings = "", []
    for index, (text, numeric) in enumerate(zip(shown.headings, shown.numeric, strict=True)):
        side = "r" if numeric else "l"
        prose = any(len(row[index]) > PROSE and " " in row[index] for row in shown.rows)
        columns += r"p{0.35\linewidth}" if prose else side
        words = [latex_text(line) for line in textwrap.wrap(text, 11, break_long_words=False)]
        stacked = r"\\".join(words)
        headings.append(rf"\shortstack[{side}]{{{stacked}}}" if len(words) > 1 else stacked)
    rows = [" & ".join(map(latex_text, row)) + r" \\" for row in shown.rows]
    caption = rf"\caption{{{latex_text(table.caption)}}}\label{{tab:{label}}}"
    head = [r"\toprule", " & ".join(headings) + r" \\", r"\midrule"]
    if len(rows) > ROWS_ON_A_PAGE:
        lines = [r"% Needs \usepackage[T1]{fontenc} and \usepackage{booktabs,longtable}"]
        lines += [rf"\begin{{longtable}}{{{columns}}}", caption + r" \\"]
        lines += [*head, r"\endfirsthead", *head, r"\endhead"]
        lines += [*rows, r"\bottomrule", r"\end{longtable}"]
    else:
        lines = [r"% Needs \usepackage[T1]{fontenc} and \usepackage{booktabs,graphicx}"]
        lines += [r"\begin{table}", r"\centering\small", caption, SHRINK_TO_FIT + "{%"]
        lines += [rf"\begin{{tabular}}{{{columns}}}", *head, *rows, r"\bottomrule"]
        lines += [r"\end{tabular}}", r"\end{table}"]
    return "\n".join(lines) + "\n"
