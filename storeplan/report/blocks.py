"""What a report is made of. Every string is plain text: the page escapes it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import matplotlib.figure
import pandas as pd

Tone = Literal["plain", "good", "warning"]


@dataclass(frozen=True)
class Text:
    """A paragraph. A `lead` is set large, for the answer."""

    text: str
    lead: bool = False
    second: bool = False
    """A lead that follows the answer, and is set smaller."""
    in_summary: bool = False
    """Whether the one-page summary repeats it. Every lead of the answer is there in any case."""


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    text: str


@dataclass(frozen=True)
class Bullets:
    """A list."""

    items: Sequence[str]


@dataclass(frozen=True)
class Hyperlink:
    label: str
    path: str
    """Of a file, relative to the page."""
    remark: str = ""


@dataclass(frozen=True)
class Links:
    """A list of other files."""

    links: Sequence[Hyperlink]


@dataclass(frozen=True)
class Note:
    """A paragraph in a box, for what the reader must not miss."""

    title: str
    text: str
    tone: Tone = "plain"
    in_digest: bool = False
    """Its title joins the answer in the terminal, as a warning's always does."""
    in_full: bool = False
    """Its text joins it there too."""


@dataclass(frozen=True)
class Card:
    """One headline figure."""

    label: str
    value: str
    detail: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class Cards:
    """A row of headline figures."""

    cards: Sequence[Card]
    in_digest: bool = True
    """False where the answer's sentences already give the terminal these figures."""


@dataclass(frozen=True, eq=False)
class Figure:
    """A picture, also written to `figures/<name>` in each format, with `data` as CSV.

    The index of `data` is not written, so whatever matters must be a column.
    """

    name: str
    caption: str
    figure: matplotlib.figure.Figure
    data: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Table:
    """A table, also written to `tables/<name>` as CSV and LaTeX. Its index is not shown.

    The CSV keeps the frame's column names and full precision. The page and the LaTeX use
    `headings` and `formats`, both by column name, and else `wording.heading` and `wording.number`.
    """

    name: str
    caption: str
    frame: pd.DataFrame
    headings: Mapping[str, str] = field(default_factory=dict)
    formats: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)
    folded: bool = False
    """Closed until the reader opens it. A long table folds its later rows in any case."""
    across: bool = False
    """Shown turned, with a column for each row, as suits a few rows of many figures."""


@dataclass(frozen=True, eq=False)
class Chart:
    """A chart that can be zoomed: `spec` holds the `data` and `layout` of plotly.js.

    Plotly reads a few HTML tags in labels, so pass users' text through `html.escape`.
    """

    caption: str
    spec: Mapping[str, Any]
    is_map: bool = False
    """It is moved by dragging and zoomed by the wheel. `charts.js` says what it must hold."""


Block = Text | Heading | Bullets | Links | Note | Cards | Figure | Table | Chart


@dataclass(frozen=True)
class ReportSection:
    """A titled part of the page, listed in its contents."""

    title: str
    blocks: Sequence[Block]
