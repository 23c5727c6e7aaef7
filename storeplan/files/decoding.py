"""From a file to its bytes, and from bytes to text."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path

import chardet

from storeplan.errors import InputError
from storeplan.files.hints import option, quoted

MAX_FILE_BYTES = 500_000_000  # a decade of one-minute readings takes about 150 MB
MAX_TABLE_BYTES = 2_000_000_000

WESTERN = "cp1252"  # Windows' code page. No file shows its own, so any other must be named.
_WIDE = [f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")]
_PADDING = "\x00\x1a"  # what loggers and DOS leave at a file's end
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")
# What the letters of other code pages, or of damaged UTF-8, become in the Western one.
_GARBLED = re.compile(r"[^\x00-\x7f\xa0«»–-…]{3}|[ÂÃ][^\x00-\x7f]|[£¥¹³¼¾][^\W\d][^\W\dA-Z]")


def read_bytes(path: Path) -> bytes:
    """The content of a file. A gzip file, or a zip archive of one file, is unpacked."""
    try:
        with path.open("rb") as file:
            data = file.read(min(path.stat().st_size or MAX_FILE_BYTES, MAX_FILE_BYTES) + 1)
        check_size(path, len(data))
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
            check_size(path, len(data))
        return _unzip(path, data) if data.startswith(b"PK\x03\x04") else data
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name a file in it.") from None
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} cannot be read ({error}). Save or fetch it again.") from None


def check_size(name: Path | str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} holds more than {MAX_FILE_BYTES / 1e6:g} MB, the limit for one file. "
            "Keep only the columns you need, or split it by year."
        )


def check_memory(path: Path, cells: int, texts: int) -> None:
    """Refuse a table of so many cells, and different texts in them, before it fills the memory."""
    if 8 * cells + 64 * texts > MAX_TABLE_BYTES:
        raise InputError(
            f"{path} has too many cells: they would take over {MAX_TABLE_BYTES / 1e9:g} GB of "
            "memory. Keep only the columns you need, or split it into files by column."
        )


def _unzip(path: Path, data: bytes) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_size(path, sum(member.file_size for member in archive.infolist()))
    names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
    if {"[Content_Types].xml", "content.xml"} & set(names):
        return data  # a workbook
    if len(names) != 1:
        raise InputError(f"{path} is an archive of {len(names)} files. Unpack it and name one.")
    return archive.read(names[0])


def decode(path: Path, data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text and the name of its encoding: the one given, or else Unicode or `WESTERN`."""
    chosen = encoding or chardet.detect(
        data,
        max_bytes=len(data.rstrip(_PADDING.encode())) or 1,
        compat_names=False,
        include_encodings=("ascii", "utf-8", "utf-8-sig", *_WIDE, WESTERN),
    ).get("encoding")
    try:
        text = data.decode(chosen).replace("\ufeff", "").rstrip(_PADDING) if chosen else ""
    except (LookupError, UnicodeError) as error:
        raise InputError(
            f"{path} cannot be read as {encoding} ({error}). "
            f"Correct {option('encoding')}, or leave it out."
            if encoding
            else f"{path} is not text in Unicode or Windows' Western code page. Save it as UTF-8, "
            f"or set {option('encoding', 'cp932')} or the like."
        ) from None
    if not chosen or len(_CONTROL.findall(text[:4000])) > max(2, len(text[:4000]) // 100):
        raise InputError(f"{path} is not text, a workbook or Parquet. Export it as CSV.")
    return text.replace("\x00", ""), "utf-8" if chosen in ("ascii", "utf-8-sig") else chosen


def check_letters(place: str, encoding: str, texts: Iterable[str]) -> None:
    """Refuse texts that were taken for `WESTERN`, and are plainly in another code page."""
    if encoding == WESTERN and (text := next(filter(_GARBLED.search, texts), None)):
        raise InputError(
            f"{place}: the file is not UTF-8, and in Windows' Western code page it holds "
            f"{quoted(text)}. Save it as UTF-8, or set {option('encoding', 'cp1251')} or the like."
        )
