"""An archive's layout: a ZIP file, whose `archive.json` lists every other file in it."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel

MANIFEST, PINS = "archive.json", "requirements.txt"
INPUTS, RESULTS = "study", "archived"
"""Its two folders. Neither has a name to which Python or Snakemake would give a meaning."""
DOWNLOADS = f"{INPUTS}/.downloads"
"""The files of the study's addresses, laid out as in the cache."""


def _inside(name: str) -> str:
    top, *rest = name.split("/")
    plain = all(part.strip(". ") for part in rest) and not re.search(r"[\\\x00-\x1f]", name)
    if name != PINS and not (top in (INPUTS, RESULTS) and rest and plain):
        raise ValueError(f"a file must lie within {INPUTS}/ or {RESULTS}/")
    return name


Inside = Annotated[str, AfterValidator(_inside)]


class Manifest(BaseModel):
    format: Literal[1] = 1
    study: Inside
    """The study file."""
    commit: str | None
    versions: dict[str, str]
    files: dict[Inside, str]
    """Each with its SHA-256."""
