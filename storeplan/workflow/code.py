"""A digest of the library code behind a script. Snakemake does not follow imports itself."""

import hashlib
import re
from functools import cache
from pathlib import Path

from storeplan.provenance import versions
from storeplan.workflow.catalogue import PACKAGE, ROOT

IMPORT = re.compile(rb"^\s*from storeplan\.?([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


@cache
def code_digest(script: str) -> str:
    """Changes with the script, the modules and templates that it reaches, and the libraries."""
    found: dict[Path, bytes] = {}
    waiting = [ROOT / "scripts" / f"{script}.py"]
    while waiting:
        if (path := waiting.pop()) in found:
            continue
        found[path] = path.read_bytes()
        waiting += _reached_from(path)
    # A package's __init__ runs before any of its modules, whether or not it is named.
    folders = {
        folder for parent in {path.parent for path in found} for folder in (parent, *parent.parents)
    }
    openings = (folder / "__init__.py" for folder in folders if folder.is_relative_to(PACKAGE))
    found |= {path: path.read_bytes() for path in openings if path.is_file()}
    content = b"".join(sorted(found.values())) + repr(versions()).encode()
    return hashlib.sha256(content).hexdigest()[:16]


def whole_code_digest() -> str:
    """Changes with the code behind any script."""
    digests = sorted(code_digest(script.stem) for script in (ROOT / "scripts").glob("*.py"))
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:16]


@cache
def _reached_from(path: Path) -> list[Path]:
    files = []
    if path == PACKAGE / "report" / "page.py":
        files += list((path.parent / "templates").iterdir())
    for module, names in IMPORT.findall(path.read_bytes()):
        place = PACKAGE.joinpath(*module.decode().split("."))
        files += [place.with_suffix(".py"), place / "__init__.py"] if module else []
        if place.is_dir():
            files += [place / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
    return [file for file in files if file.is_file()]
