"""Refusing an unpacked study that would reach beyond its folder, before any job runs."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py

from storeplan.archive.manifest import DOWNLOADS, INPUTS
from storeplan.errors import InputError
from storeplan.files.hints import printable, quoted
from storeplan.files.results_folder import checksum
from storeplan.series.read.sources import cached_name
from storeplan.study.load import load_study
from storeplan.study.loading.confinement import allowed, confined_to
from storeplan.study.paths import UNTYPED
from storeplan.study.schema.methods import Solver
from storeplan.study.schema.study import Study
from storeplan.workflow.study_run import every_variant

CODE = (".py", ".pyc", ".pyw", ".pyd", ".so", ".dll", ".dylib")
OPTION_NAME = re.compile(r"[A-Za-z]\w*([./][A-Za-z]\w*)*", re.ASCII)
REACHING = re.compile("file|server|pool$|cloud|host|manager", re.IGNORECASE)
"""In the name of a solver's option that may mean a file or another machine."""
OPTION_WORDS = (
    *("on", "off", "choose", "auto", "true", "false", "elapsed", "cpu", "root", "ifmove"),
    *("simplex", "ipm", "ipx", "hipo", "pdlp", "primal", "dual", "barrier"),
)
IF_TRUSTED = "Read the study, and if you trust it, run again with --allow-code."


def screen(path: Path, top: Path, allow_code: bool) -> Study:
    """The study in the file `path`, of the archive that is unpacked in `top`."""
    for file in sorted(file for file in (top / INPUTS).rglob("*") if file.is_file()):
        if file.suffix.lower() in CODE and not allow_code:
            raise InputError(
                f"{printable(str(file))} is code, which can do all that you can. {IF_TRUSTED}"
            )
        if h5py.is_hdf5(file):
            _require_self_contained(file)
    study = load_confined(path, top)
    for variant in () if allow_code else every_variant(study):
        if variant.system.custom:
            raise InputError(f"{path}: system.custom runs the study's own code. {IF_TRUSTED}")
        _require_plain_options(variant.solver, path)
    return study


def load_confined(path: Path, top: Path) -> Study:
    """No variant may name a file outside the archive, or an address whose file is not in it."""
    with confined_to(top / INPUTS):
        study = load_study(allowed(path, path))
        for variant in every_variant(study):
            for key, section in variant.model_dump().items():
                for named in _paths(section, untyped=key in UNTYPED):
                    allowed(named, path)
            for name, spec in variant.series.items():
                for url, expected in spec.downloads:
                    file = top / DOWNLOADS / cached_name(url, expected)
                    if not (file.is_file() and checksum(file) == expected):
                        raise InputError(
                            f"{path}: the archive lacks the file of series {quoted(name)}, and a "
                            "rerun fetches nothing. Ask its author for one that is whole."
                        )
    return study


def _paths(value: Any, untyped: bool) -> Iterator[Path]:
    """In an `untyped` section, any text that looks like an absolute path is taken for one."""
    if isinstance(value, Path) or (untyped and isinstance(value, str) and os.path.isabs(value)):
        yield Path(value)
    elif isinstance(value, dict | list | tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _paths(inner, untyped)


def _require_plain_options(solver: Solver, path: Path) -> None:
    """Options reach the solver as they are, and some solvers take them as a command line."""
    for name, value in solver.options.items():
        plain = not isinstance(value, str) or value.lower() in OPTION_WORDS
        if not (plain and OPTION_NAME.fullmatch(name)) or REACHING.search(name):
            raise InputError(
                f"{path}: the solver's option {quoted(name)} may make it use a file or another "
                f"machine. {IF_TRUSTED}"
            )


def _require_self_contained(path: Path) -> None:
    """A netCDF file is HDF5, in which a variable may stand for the content of any other file."""

    def reaches_out(name: str, link: Any) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return True
        item = file[name]
        return (isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)) or None

    try:
        with h5py.File(path, "r", locking=False) as file:
            sound = not file.visititems_links(reaches_out)
    except (OSError, RuntimeError, LookupError, ValueError, TypeError):
        sound = False
    if not sound:
        raise InputError(
            f"{printable(str(path))} is damaged, or refers to other files, which an archive's "
            "study may not read. Ask its author for a plain netCDF file."
        )
