"""Writing a report's files: the page, the summary, the workbook, and each figure and table."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from storeplan.files.atomic import write_text
from storeplan.files.results_folder import REPORT, ResultsFolder
from storeplan.files.unrecorded import CAPTIONS, ONE_PAGE
from storeplan.report.blocks import Figure, ReportSection, Table
from storeplan.report.digest import digest
from storeplan.report.exports import endings, named, write_block
from storeplan.report.markup import Exported, Files, report_html, summary_html
from storeplan.report.project import ProjectWords
from storeplan.report.sections.project import terms
from storeplan.report.sheets import workbook_content
from storeplan.report.side_by_side import Task, write_side_by_side
from storeplan.report.workbook import Sheet, write_workbook
from storeplan.results import ANSWER_FILE, Results, open_results

WORKBOOK = "tables.xlsx"


def write_page(
    folder: str | Path, title: str, intro: str, sections: Sequence[ReportSection], cores: int = 1
) -> Path:
    """Write all the files and, last, `report.html`, whose path is returned."""
    folder = Path(folder)
    results = open_results(folder) if (folder / "summary.json").exists() else None
    links = {WORKBOOK: "Workbook, for Excel"}
    with ResultsFolder(folder).writing(REPORT) as draft:
        files: Files = {block: Exported(stem, endings(block)) for stem, block in named(sections)}
        workbook = partial(_write_workbook, draft, title, sections[:1], results, files)
        files = _export(draft, files, workbook, cores)
        if answer := digest(sections):
            write_text(draft / ANSWER_FILE, answer)
        if answer and results:
            project = ProjectWords(results)
            assumed = list(terms(project)) if project.is_valued else []
            write_text(draft / ONE_PAGE, summary_html(title, intro, sections, files, assumed))
            links = {ONE_PAGE: "Summary, to print", **links}
        write_text(draft / "report.html", report_html(title, intro, sections, files, links))
    return folder / "report.html"


def _export(folder: Path, files: Files, workbook: Task, cores: int) -> Files:
    """Write the blocks' files and the workbook. Returns `files` with each figure's picture."""

    def write(block: Figure | Table, *more: str) -> None:
        for ending in dict.fromkeys([*files[block].endings, *more]):
            write_block(folder / (name := f"{files[block].stem}.{ending}"), block, name)

    figures = [block for block in files if isinstance(block, Figure)]
    for table in (block for block in files if isinstance(block, Table)):
        write(table)
    write_side_by_side([workbook, *(partial(write, block, "png") for block in figures)], cores)
    pictured = dict(files)
    for block in figures:
        png = folder / f"{files[block].stem}.png"
        pictured[block] = replace(files[block], png=png.read_bytes())
        if "png" not in files[block].endings:
            png.unlink()
    if captions := {Path(files[block].stem).name: block.caption for block in figures}:
        write_text(folder / CAPTIONS, json.dumps(captions, indent=1))
    return pictured


def _write_workbook(
    folder: Path, title: str, answer: Sequence[ReportSection], results: Results | None, files: Files
) -> None:
    tables = [(block, own.stem) for block, own in files.items() if isinstance(block, Table)]
    sheets = [
        Sheet(Path(stem).name, f"{stem}.csv", f"Table {n} of the report. {x.caption}", x.frame)
        for n, (x, stem) in enumerate(tables, start=1)
    ]
    write_workbook(folder / WORKBOOK, *workbook_content(title, answer, results, sheets))
