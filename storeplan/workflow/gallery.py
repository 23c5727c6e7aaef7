"""The report's figures with their captions, as `snakemake --report` takes them."""

import json
import re
import shutil
from pathlib import Path

from storeplan.files.atomic import write_text
from storeplan.files.results_folder import REPORT, ResultsFolder
from storeplan.files.unrecorded import CAPTIONS

SHOWN = ("png", "svg", "pdf")
"""The formats that a browser shows. Of each figure, the first that there is."""


def write_gallery(results: ResultsFolder, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    written = results.files(REPORT)
    captions = json.loads((results.path / CAPTIONS).read_bytes()) if CAPTIONS in written else {}
    for stem, caption in captions.items():
        names = (f"figures/{stem}.{ending}" for ending in SHOWN)
        if name := next((name for name in names if name in written), None):
            shutil.copyfile(results.path / name, folder / Path(name).name)
            write_text(folder / f"{stem}.rst", _as_plain_text(caption))


def _as_plain_text(text: str) -> str:
    """A caption may hold a user's names, and Snakemake reads it as reStructuredText."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split())) + "\n"
