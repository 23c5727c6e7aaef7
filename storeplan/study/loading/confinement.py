"""Keeping a stranger's study to its own folder, while it is loaded."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from storeplan.errors import InputError
from storeplan.files.hints import quoted

_folder: ContextVar[Path | None] = ContextVar("folder", default=None)


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    token = _folder.set(folder.resolve())
    try:
        yield
    finally:
        _folder.reset(token)


def allowed(path: Path, place: object) -> Path:
    """The path, unless it leaves the folder. It is judged by its text, and so is never opened."""
    folder = _folder.get()
    if folder and not Path(os.path.abspath(path)).is_relative_to(folder):
        raise InputError(
            f"{place}: {quoted(str(path))} lies outside the archive, and an archive's study may "
            "read only its own files. Ask its author for one made by `storeplan archive`."
        )
    return path
