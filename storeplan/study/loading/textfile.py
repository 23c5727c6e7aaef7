"""Opening a file that a study is made of, within its limit."""

import re
from pathlib import Path

from storeplan.errors import InputError
from storeplan.files.decoding import WESTERN, decode
from storeplan.files.hints import closest
from storeplan.study.loading.document import Place


def absence(path: Path) -> str:
    """Say that a file is missing, and which of its neighbours may be meant."""
    try:
        meant = closest(path.name, (neighbour.name for neighbour in path.parent.iterdir()))
    except OSError:
        meant = None
    cure = f'Did you mean "{meant}"?' if meant else "Correct the path."
    return f"there is no file {Place(path)}. {cure}"


def require_file(path: Path, most_mb: int) -> None:
    """Refuse a path that is not a file of at most this size."""
    if path.is_dir():
        raise InputError(f"{Place(path)} is a folder. Name a file in it.")
    if not path.is_file():
        raise InputError(absence(path))
    if (size_mb := path.stat().st_size / 1e6) > most_mb:
        raise InputError(
            f"{Place(path)} has {size_mb:,.1f} MB, above the limit of {most_mb} MB. "
            "Check that it is the right file; long series belong in files of their own."
        )


def read_text(path: Path, most_mb: int) -> str:
    """Text in any Unicode encoding, with its lines ended by a line feed."""
    try:
        require_file(path, most_mb)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{Place(path)} cannot be read: {error.strerror}.") from None
    text, encoding = decode(path, data)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # A guessed code page could misspell names and paths.
    if stray := re.search(r"[^\x00-\x7f]" if encoding == WESTERN else "\ufffd", text):
        place = Place(path, text.count("\n", 0, stray.start()) + 1)
        raise InputError(f"{place}: a letter cannot be read. Save the file as UTF-8.")
    return text
