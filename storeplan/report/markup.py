"""Sections as HTML that needs no other file, and no network."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import jinja2

from storeplan.report.blocks import (
    Block,
    Bullets,
    Cards,
    Chart,
    Figure,
    Note,
    ReportSection,
    Table,
    Text,
)
from storeplan.report.cells import cells
from storeplan.report.digest import finding, findings
from storeplan.report.exports import unique_stem
from storeplan.report.style import scale
from storeplan.study.importers.imported import ORIGIN

ROWS_UNFOLDED = 14
ROWS_ON_THE_PAGE = 1200  # the files hold them all
PIXELS_PER_INCH = 125
SUMMARY_FIGURES = (
    *("sweep_front", "map", "project-cash-flow", "cash-flow"),
    *("capacity", "cost ", "dispatch-week"),
)
"""The summary shows the first figure whose name begins like one of these, in this order."""
SUMMARY_ROWS, SUMMARY_NOTES, SUMMARY_LETTERS = 7, 4, 330
"""What fits on one page: the rows of a table, the notes or points, and the letters of a note."""
HEADER_MM, TEXT_MM = 45, 215
"""The height of the summary's header and footer, and the most that all its text may have."""


@dataclass(frozen=True, eq=False)
class Exported:
    """The files of a figure or a table."""

    stem: str = ""
    """Their path from the page, without the ending."""
    endings: Sequence[str] = ()
    png: bytes = b""


Files = Mapping[Figure | Table, Exported]


def report_html(
    title: str,
    intro: str,
    sections: Sequence[ReportSection],
    files: Files,
    links: Mapping[str, str],
) -> str:
    """`links` are the labels of other files, by their paths."""
    anchors: set[str] = set()
    parts = [
        {
            "title": section.title,
            "anchor": unique_stem(section.title, anchors),
            "items": [_item(block, files) for block in section.blocks],
        }
        for section in sections
    ]
    charts = any(isinstance(block, Chart) for section in sections for block in section.blocks)
    return _render(
        "page.html",
        title=title,
        intro=[_folded(paragraph) for paragraph in intro.split("\n\n") if paragraph.strip()],
        sections=parts,
        plotly=_plotly_script() if charts else "",
        links=links,
    )


def summary_html(
    title: str, intro: str, sections: Sequence[ReportSection], files: Files, terms: Sequence[str]
) -> str:
    """The report's first section, cut to one printed page. Warnings are kept before other notes."""
    blocks = sections[0].blocks
    terms, found = [*terms, finding(sections[0])], findings(sections)
    shown: list[Block] = [
        x for x in blocks if isinstance(x, Cards) or (isinstance(x, Text) and x.lead)
    ]
    points = [item for x in blocks if isinstance(x, Bullets) for item in x.items]
    shown += [Bullets(points[:SUMMARY_NOTES])] if points else []
    tables = [x for x in blocks if isinstance(x, Table)]
    notes = sorted((x for x in blocks if isinstance(x, Note)), key=lambda x: x.tone != "warning")
    figures = [x for x in files if isinstance(x, Figure)]
    drawn = [x for name in SUMMARY_FIGURES for x in figures if x.name.startswith(name)]
    return _render(
        "summary.html",
        title=title,
        intro=intro.split(ORIGIN)[0].strip(),
        items=[_item(block, files) for block in shown],
        table=tables[0] if tables else None,
        cells=cells(tables[0], SUMMARY_ROWS) if tables else None,
        figure=_item(drawn[0], files) if drawn else None,
        notes=notes[:SUMMARY_NOTES],
        other_notes=notes[SUMMARY_NOTES:],
        letters=SUMMARY_LETTERS,
        findings=found,
        terms=terms,
        zoom=_zoom([*shown, *tables[:1], *notes[: SUMMARY_NOTES + 1]], found, terms),
    )


def _zoom(blocks: Sequence[Block], found: Mapping[str, str], terms: Sequence[str]) -> float:
    """How far the summary must shrink to leave room for its figure, by `summary.css`'s sizes."""
    millimetres = HEADER_MM + 0.03 * len(" ".join(terms))
    millimetres += sum(6 + 0.04 * len(text) for text in found.values())
    for block in blocks:
        match block:
            case Text():
                millimetres += 5 + (0.045 if block.second else 0.07) * len(block.text)
            case Bullets():
                millimetres += sum(6 + 0.04 * len(item) for item in block.items)
            case Cards():
                millimetres += 26
            case Table():
                millimetres += 22 + 6 * min(len(block.frame), SUMMARY_ROWS)
            case Note():
                millimetres += 9 + 0.035 * min(len(block.text), SUMMARY_LETTERS)
    return round(min(1.0, TEXT_MM / millimetres), 2)


def _render(template: str, **values: Any) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("storeplan.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates.get_template(template).render(rows_unfolded=ROWS_UNFOLDED, **values)


def _folded(paragraph: str) -> tuple[str, list[str]]:
    """An import's notes fold away under its first line. What it changed stays in plain view."""
    if not paragraph.startswith(ORIGIN):
        return paragraph, []
    opening, *notes = paragraph.splitlines()
    return opening, notes


def _item(block: Block, files: Files) -> dict[str, Any]:
    """What the template needs to show the block."""
    item: dict[str, Any] = {"kind": type(block).__name__, "block": block}
    if isinstance(block, Figure | Table):
        alike = [each for each in files if type(each) is type(block)]
        item.update(files=files[block], number=alike.index(block) + 1)
    if isinstance(block, Figure):
        width, height = block.figure.get_size_inches() * PIXELS_PER_INCH / scale()
        png = base64.b64encode(files[block].png).decode()
        item.update(width=round(width), height=round(height), png=png)
    elif isinstance(block, Table):
        item.update(cells=cells(block, ROWS_ON_THE_PAGE))
    return item


def _plotly_script() -> str:
    from plotly.offline import get_plotlyjs

    return get_plotlyjs()
