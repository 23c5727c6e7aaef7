"""Refusing, before any job, a run that would write over its inputs or another study's results."""

import os
from collections.abc import Iterable
from pathlib import Path

from storeplan.errors import InputError
from storeplan.files.results_folder import SUMMARY, ResultsFolder
from storeplan.files.unrecorded import RESULT_NAMES
from storeplan.results import home_of
from storeplan.study.loading.yaml_nodes import combine, read_layers
from storeplan.study.names import folder_name


def require_inputs_apart(inputs: Iterable[Path], results: ResultsFolder, own: list[Path]) -> None:
    """`own` are the folders of intermediate files. Links are followed."""
    written = {(results.path / name).resolve() for name in (*RESULT_NAMES, *results.files())}
    folders = {folder.resolve() for folder in own}
    for path in inputs:
        if (real := path.resolve()) in written or folders & set(real.parents):
            named = f"{path} is {real}, which" if real != path else str(path)
            raise InputError(
                f"{named} is an input of the study, and lies where the run writes its own files. "
                "Move it to another folder, or give the study another `name`."
            )


def owner_label(path: Path, results: ResultsFolder) -> str:
    """How results name their study file. They get passed on, so they name no folder above."""
    top = Path(os.path.abspath(results.path)).parents[1].resolve()
    return path.relative_to(top).as_posix() if path.is_relative_to(top) else path.name


def require_ownership(path: Path, results: ResultsFolder) -> None:
    """The folder is another study's as long as that file exists and has this name."""
    labels = (results.record(step).get("study_file") for step in (SUMMARY, *results.steps()))
    if label := next(filter(None, labels), None):
        inside = "/" in label
        owner = (results.path.parents[1] if inside else home_of(results.path)) / label
    elif results.files() and (naming := name_of(path)):  # no record: ask who gave the name
        owner = naming[1]
    else:
        return
    if not owner.is_file() or owner.samefile(path):
        return
    if (naming := name_of(owner)) is None or folder_name(naming[0]) == results.path.name:
        raise InputError(
            f"{results.path} holds the results of {os.path.relpath(owner)}, which this run would "
            f"replace. Give {os.path.relpath(path)} a `name` of its own, or move that folder away."
        )


def name_of(path: Path) -> tuple[str, Path] | None:
    """A study's name and the file that gives it, unless the study cannot be read."""
    try:
        name = combine(read_layers(path.resolve(), [])).child("name")
    except InputError:
        return None
    return (str(name.value).strip(), name.place.file) if name else None
