"""`storeplan compare`: what changed between two runs."""

import sys
from pathlib import Path

from storeplan.errors import InputError
from storeplan.files.atomic import write_text
from storeplan.report.compare.sections import as_page, as_text, compare
from storeplan.results import Results, open_results

MARK = "<!-- storeplan compare -->\n"
"""The last line of a page that this command wrote, and may therefore replace."""


def run(first: Path, second: Path, page: Path) -> None:
    a, b = _opened(first), _opened(second)
    if page.exists() and not (page.is_file() and page.read_bytes().endswith(MARK.encode())):
        raise InputError(f"{page} is no earlier comparison. Name another page with --output.")
    sections = compare(a, b)
    title = " against ".join(dict.fromkeys([a.study.name, b.study.name]))
    intro = f"A is {first}, and B is {second}."
    write_text(page, as_page(title, intro, sections) + MARK)
    sys.stdout.write(f"{intro}\n{as_text(sections)}\nThe page is {page}\n")


def _opened(path: Path) -> Results:
    """A results folder, or a folder in which only one study was run."""
    if path.is_file():
        raise InputError(f"{path} is a file. Give the folder of a run, such as results/<name>.")
    inner = sorted([*path.glob("results/*/summary.json"), *path.glob("*/summary.json")])
    if (path / "summary.json").exists() or not inner:
        return open_results(path)
    if len(inner) > 1:
        names = ", ".join(str(each.parent) for each in inner)
        raise InputError(f"{path} holds the results of several studies. Give one of: {names}.")
    return open_results(inner[0].parent)
