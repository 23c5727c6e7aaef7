"""Where the workflow's own files are, and which studies it knows."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from storeplan.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
"""Holds the Snakefile: inside an installed package, or the top of a checkout."""


def shipped_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted((ROOT / "config" / "studies").glob("*.yaml"))}


def shipped_study(name: str) -> Path:
    if name not in shipped_studies():
        raise InputError(
            f'There is no shipped study "{name}". Choose one of: {", ".join(shipped_studies())}.'
        )
    return shipped_studies()[name]


def chosen_files(config: Mapping[str, Any]) -> list[Path]:
    """The files behind `studies`, each a shipped study's name or a path."""
    entries = config.get("studies") or []
    entries = [entries] if isinstance(entries, str) else list(map(str, entries))
    return [
        Path(e).resolve()
        if e not in shipped_studies() and (Path(e).suffix or Path(e).exists())
        else shipped_study(e)
        for e in entries
    ]
