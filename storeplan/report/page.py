"""The page: one HTML file that needs no other, and no network."""

import base64
import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import jinja2

from storeplan.files.atomic import write_text
from storeplan.files.results_folder import REPORT, ResultsFolder
from storeplan.files.unrecorded import CAPTIONS
from storeplan.report.blocks import Block, Chart, Figure, ReportSection, Table
from storeplan.report.cells import cells
from storeplan.report.digest import answer_text
from storeplan.report.exports import endings, named, unique_stem, write_block
from storeplan.report.side_by_side import Task, write_side_by_side
from storeplan.report.style import scale
from storeplan.report.workbook import Sheet, write_workbook
from storeplan.results import ANSWER_FILE, open_results
from storeplan.study.importers.imported import ORIGIN

ROWS_UNFOLDED = 14
ROWS_ON_THE_PAGE = 1200  # the files hold them all
PIXELS_PER_INCH = 125
WORKBOOK = "tables.xlsx"

Item = dict[str, Any]


def write_page(
    folder: str | Path, title: str, intro: str, sections: Sequence[ReportSection], cores: int = 1
) -> Path:
    """Write `figures/`, `tables/`, the workbook and, last, `report.html`. Returns the page."""
    results = ResultsFolder(Path(folder))
    sheets = _result_tables(results.path)
    with results.writing(REPORT) as draft:
        files = {id(block): stem for stem, block in named(sections)}
        items = [[_item(block, files) for block in section.blocks] for section in sections]
        _export(draft, [item for own in items for item in own], sheets, cores)
        if answer := "".join(map(answer_text, sections[:1])):
            write_text(draft / ANSWER_FILE, answer)
        write_text(draft / "report.html", _html(title, intro, sections, items))
    return results.path / "report.html"


def _html(
    title: str, intro: str, sections: Sequence[ReportSection], items: list[list[Item]]
) -> str:
    anchors: set[str] = set()
    parts = [
        {"title": section.title, "anchor": unique_stem(section.title, anchors), "items": own}
        for section, own in zip(sections, items, strict=True)
    ]
    charts = any(isinstance(block, Chart) for section in sections for block in section.blocks)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("storeplan.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates.get_template("page.html").render(
        title=title,
        intro=[_folded(paragraph) for paragraph in intro.split("\n\n") if paragraph.strip()],
        sections=parts,
        plotly=_plotly_script() if charts else "",
        workbook=WORKBOOK,
        rows_unfolded=ROWS_UNFOLDED,
    )


def _folded(paragraph: str) -> tuple[str, list[str]]:
    """An import's notes fold away under its first line. What it changed stays in plain view."""
    if not paragraph.startswith(ORIGIN):
        return paragraph, []
    opening, *notes = paragraph.splitlines()
    return opening, notes


def _item(block: Block, files: dict[int, str]) -> Item:
    """What the template needs to show the block. `files` has each one's path, by its id."""
    item: Item = {"kind": type(block).__name__, "block": block}
    if isinstance(block, Figure | Table):
        stem = files[id(block)]
        alike = [each for each in files.values() if each[0] == stem[0]]
        item.update(stem=stem, number=alike.index(stem) + 1, endings=endings(block))
    if isinstance(block, Figure):
        width, height = block.figure.get_size_inches() * PIXELS_PER_INCH / scale()
        item.update(width=round(width), height=round(height))
    elif isinstance(block, Table):
        item.update(cells=cells(block, ROWS_ON_THE_PAGE))
    return item


def _export(folder: Path, items: Sequence[Item], sheets: list[Sheet], cores: int) -> None:
    """Write the items' files, and give each figure its picture."""
    figures, tables = ([i for i in items if isinstance(i["block"], k)] for k in (Figure, Table))
    for item in tables:
        _write_files(folder, item)
        caption = f"Table {item['number']} of the report. {item['block'].caption}"
        sheets.append(Sheet(f"{item['stem']}.csv", caption, item["block"].frame))
    tasks: list[Task] = [partial(_write_files, folder, item, "png") for item in figures]
    write_side_by_side([*tasks, partial(write_workbook, folder / WORKBOOK, sheets)], cores)
    for item in figures:
        png = folder / f"{item['stem']}.png"
        item["png"] = base64.b64encode(png.read_bytes()).decode()
        if "png" not in item["endings"]:
            png.unlink()
    if figures:
        captions = {Path(item["stem"]).name: item["block"].caption for item in figures}
        write_text(folder / CAPTIONS, json.dumps(captions, indent=1))


def _write_files(folder: Path, item: Item, *more: str) -> None:
    for ending in dict.fromkeys([*item["endings"], *more]):
        name = f"{item['stem']}.{ending}"
        write_block(folder / name, item["block"], name)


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
