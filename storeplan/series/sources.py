"""Finding the files of a series."""

import glob
from pathlib import Path

from storeplan.errors import InputError
from storeplan.study.series import Series


def source_files(spec: Series) -> list[Path]:
    """The local files that a series is read from."""
    if spec.file is None:
        return []
    found = [spec.file] if spec.file.exists() else sorted(map(Path, glob.glob(str(spec.file))))
    if not found:
        raise InputError(f"{spec.file}: there is no such file.")
    return found
