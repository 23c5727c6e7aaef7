"""The page: one HTML file that needs no other, and no network."""

import base64
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import jinja2

from storeplan.files.atomic import write_text
from storeplan.files.results_folder import REPORT, ResultsFolder
from storeplan.report.blocks import Block, Chart, Figure, ReportSection, Table
from storeplan.report.cells import cells
from storeplan.report.digest import answer_text
from storeplan.report.exports import unique_stem, write_figure, write_table
from storeplan.report.side_by_side import Task, write_side_by_side
from storeplan.report.workbook import Sheet, write_workbook
from storeplan.results import ANSWER_FILE, open_results
from storeplan.study.importers.imported import ORIGIN

ROWS_UNFOLDED = 14
ROWS_ON_THE_PAGE = 1200  # the files hold them all
PIXELS_PER_INCH = 125
WORKBOOK = "tables.xlsx"


def write_page(
    folder: str | Path, title: str, intro: str, sections: Sequence[ReportSection], cores: int = 1
) -> Path:
    """Write `figures/`, `tables/`, the workbook and, last, `report.html`. Returns the page."""
    results = ResultsFolder(Path(folder))
    with results.writing(REPORT) as draft:
        _write(draft, title, intro, sections, _result_tables(results.path), cores)
    return results.path / "report.html"


def _write(
    folder: Path,
    title: str,
    intro: str,
    sections: Sequence[ReportSection],
    sheets: list[Sheet],
    cores: int,
) -> None:
    stems: dict[str, set[str]] = {"figures": set(), "tables": set()}
    anchors: set[str] = set()
    parts: list[dict[str, Any]] = [
        {
            "title": section.title,
            "anchor": unique_stem(section.title, anchors),
            "items": [_item(block, stems) for block in section.blocks],
        }
        for section in sections
    ]
    _export(folder, [item for part in parts for item in part["items"]], sheets, cores)
    charts = any(isinstance(block, Chart) for section in sections for block in section.blocks)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("storeplan.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    html = templates.get_template("page.html").render(
        title=title,
        intro=[_folded(paragraph) for paragraph in intro.split("\n\n") if paragraph.strip()],
        sections=parts,
        plotly=_plotly_script() if charts else "",
        workbook=WORKBOOK,
        rows_unfolded=ROWS_UNFOLDED,
    )
    if answer := "".join(map(answer_text, sections[:1])):
        write_text(folder / ANSWER_FILE, answer)
    write_text(folder / "report.html", html)


def _folded(paragraph: str) -> tuple[str, list[str]]:
    """An import's notes fold away under its first line. What it changed stays in plain view."""
    if not paragraph.startswith(ORIGIN):
        return paragraph, []
    opening, *notes = paragraph.splitlines()
    return opening, notes


def _item(block: Block, stems: dict[str, set[str]]) -> dict[str, Any]:
    """What the template needs to show the block."""
    item: dict[str, Any] = {"kind": type(block).__name__, "block": block}
    if isinstance(block, Figure):
        stem = unique_stem(block.name, stems["figures"])
        width, height = (round(side * PIXELS_PER_INCH) for side in block.figure.get_size_inches())
        item.update(stem=stem, number=len(stems["figures"]), width=width, height=height)
    elif isinstance(block, Table):
        stem = unique_stem(block.name, stems["tables"])
        item.update(stem=stem, number=len(stems["tables"]), cells=cells(block, ROWS_ON_THE_PAGE))
    return item


def _export(folder: Path, items: Sequence[dict[str, Any]], sheets: list[Sheet], cores: int) -> None:
    """Write the items' files, and give each figure its picture."""
    figures, tables = ([i for i in items if isinstance(i["block"], k)] for k in (Figure, Table))
    for item in tables:
        table = item["block"]
        write_table(folder, item["stem"], table)
        caption = f"Table {item['number']} of the report. {table.caption}"
        sheets.append(Sheet(f"tables/{item['stem']}.csv", caption, table.frame))
    tasks: list[Task] = [partial(write_figure, folder, i["stem"], i["block"]) for i in figures]
    write_side_by_side([*tasks, partial(write_workbook, folder / WORKBOOK, sheets)], cores)
    for item in figures:
        png = (folder / "figures" / f"{item['stem']}.png").read_bytes()
        item["png"] = base64.b64encode(png).decode()


def _result_tables(folder: Path) -> list[Sheet]:
    """A sheet for each result table. The papers' index has none."""
    if not (folder / "summary.json").exists():
        return []
    results = open_results(folder)
    return [
        Sheet(name, "A table of the results.", results.read(name)) for name in results.table_files()
    ]


def _plotly_script() -> str:
    from plotly.offline import get_plotlyjs

    return get_plotlyjs()
