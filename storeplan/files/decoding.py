"""From a file to its bytes, and from bytes to text."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path

from storeplan.errors import InputError
from storeplan.files.hints import option
from storeplan.files.names import fold

MAX_FILE_BYTES = 500_000_000  # a decade of one-minute readings takes about 150 MB
MAX_TABLE_BYTES = 2_000_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1254", "cp1251", "cp1253", "cp1257", "cp1255", "cp1256"),
    *("cp932", "gb18030", "cp949", "cp950", "cp874", "mac_roman", "cp850"),
)
# The letters beyond ASCII of the languages that two code pages serve. Names misread from another
# code page seldom keep to the letters of one language.
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâæçéèêëîïôœùûüÿ", "áéíñóúüàèòïç", "áâãàçéêíóôõú", "àèéìòù", "åäöæøéüšž"),
    "cp1254": ("âçğıİîöşûü",),
}
_SIGNS = "\u00a0°²³€£§©®µ·×–—‘’“”„«»…"


def is_sure(encoding: str, texts: Iterable[str]) -> bool:
    """Whether these texts bear out the encoding that was detected for them."""
    if encoding.startswith("utf"):
        return True
    text = "\n".join(texts)
    if encoding not in _ALPHABETS:
        return text.isascii()
    if re.search(
        r"[^\x00-\x7f]{3}|[²³£§©®¹][^\W\d]|(?<![A-Za-z])[^\x00-\x7f]{2}(?![A-Za-z])", text
    ):
        return False
    letters = {letter for letter in text if not letter.isascii() and letter not in _SIGNS}
    return any(letters <= set(known + known.upper()) for known in _ALPHABETS[encoding])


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


def decode(path: Path, data: bytes, encoding: str | None = None, hint: str = "") -> tuple[str, str]:
    """The text and the name of its encoding. `hint` is a name expected in the text."""
    try:
        chosen = encoding or _detect(data, hint)
        text = data.decode(chosen, errors="strict" if encoding else "replace")
    except (LookupError, UnicodeError) as error:
        raise InputError(
            f"{path} cannot be read as {encoding} ({error}). "
            f"Correct {option('encoding')}, or leave it out."
        ) from None
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", text[:4000])) > max(2, len(text[:4000]) // 100):
        raise InputError(f"{path} is not text, a workbook or Parquet. Export it as CSV.")
    return text.replace("\x00", ""), chosen


def _detect(data: bytes, hint: str) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:4000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return name
    text = data.decode("utf-8", errors="replace")
    broken = text.count("\ufffd")
    if not broken or data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    if len(re.findall(r"[^\x00-\x7f]", text)) >= 3 * broken:
        return "utf-8"  # with a stray byte
    return _code_page(data, hint)


def _code_page(data: bytes, hint: str) -> str:
    """No file marks its code page. The choice bears on names only, never on numbers."""
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
    if not hint.isascii():
        for page in _CODE_PAGES:
            if fold(hint) in fold(sample.decode(page, errors="replace")):
                return page
    western = sample.decode("cp1252", errors="replace")
    # Turkish ı, ş and ğ show as Icelandic letters, without Icelandic's many acute accents.
    if re.search("[ýþðÝÞÐ]", western) and not re.search("[áíóúÁÍÓÚ]", western):
        return "cp1254"
    odd = r"\ufffd|[^\x00-\x7f]{3}|[A-Za-z][³¹¿¾¼¥£ˆ‰‡†ƒ¯][A-Za-z]"
    if not re.search(odd, western):
        return "cp1252"
    if re.search(rb"(?<![A-Za-z\x80-\xff])[\xc0-\xdf][\xe0-\xff]{3,}(?![A-Za-z\x80-\xdf])", sample):
        return "cp1251"  # a capitalised word without a Latin letter; too short for statistics
    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"
