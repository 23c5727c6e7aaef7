"""The text of a file that a study is made of: within its limit, and free of pasted litter."""

import re
from pathlib import Path

from storeplan.errors import InputError
from storeplan.files.decoding import WESTERN, decode
from storeplan.files.hints import closest
from storeplan.study.loading.document import Place

ODD_SPACES = "\u00a0\u1680\u2000-\u200b\u202f\u205f\u2060\u3000"
_ODD = f"[{ODD_SPACES}]"
# Where YAML needs a plain space: in the indentation, after a dash, and after a key's colon.
_MISPLACED = re.compile(
    rf" *{_ODD}[\s{ODD_SPACES}]*(-|[\w.]+:|$|#)| *-{_ODD}|[ -]*[\w.]+:{_ODD}"
    rf"|[^#\"']*\{{([^#\"']*,)? *[\w.]+:{_ODD}"
)
_OPENS_TEXT = re.compile(r"([ -]*)[^#]*: +[|>][-+\d]* *(#.*)?")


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


def refuse_pasted(text: str, path: Path) -> None:
    """Name a code fence or an odd space, which YAML would report as some other fault."""
    text_indent = None  # within a block of text, anything may stand
    for number, line in enumerate(text.split("\n"), 1):
        indent = len(line) - len(line.lstrip(" "))
        if text_indent is not None and (indent > text_indent or not line.strip(" ")):
            continue
        text_indent = len(opens[1]) if (opens := _OPENS_TEXT.fullmatch(line[:200])) else None
        if line.lstrip().startswith(("```", "~~~")):
            raise InputError(
                f"{Place(path, number)}: this is a code fence of Markdown, and no part of a study. "
                "Delete the line, and the fence at the other end."
            )
        if misplaced := _MISPLACED.match(line[:1000]):
            odd = re.findall(_ODD, misplaced[0])[-1]
            raise InputError(
                f"{Place(path, number)}: a no-break space or the like (U+{ord(odd):04X}) stands "
                "where YAML needs a plain space. Replace each one in the file with a plain space."
            )
