"""A digest of the library code behind a script. Snakemake does not follow imports itself."""

import hashlib
import re
from functools import cache
from pathlib import Path

from storeplan.provenance import versions
from storeplan.workflow.catalogue import ROOT

PACKAGE = Path(__file__).resolve().parents[1]
IMPORT = re.compile(rb"^\s*from storeplan\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)


@cache
def code_digest(script: str) -> str:
    """Changes with the script, the modules and templates that it reaches, and the libraries."""
    found: dict[Path, bytes] = {}
    waiting = [ROOT / "scripts" / f"{script}.py"]
    while waiting:
        if (path := waiting.pop()) in found or not path.is_file():
            continue
        found[path] = path.read_bytes()
        if path == PACKAGE / "report" / "page.py":
            waiting += (path.parent / "templates").iterdir()
        for module, names in IMPORT.findall(found[path]):
            place = PACKAGE.joinpath(*module.decode().split("."))
            waiting += [
                place.with_suffix(".py"),
                *(place / f"{n}.py" for n in re.findall(r"\w+", names.decode())),
            ]
    return hashlib.sha256(b"".join(sorted(found.values())) + repr(versions()).encode()).hexdigest()[
        :16
    ]
