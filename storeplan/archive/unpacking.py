"""Unpacking an archive that may come from anyone.

Only what its manifest lists is written, as plain files without links or permissions, into a folder
that held nothing.
"""

import shutil
import zlib
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from pydantic import ValidationError

from storeplan.archive.manifest import MANIFEST, Manifest
from storeplan.errors import InputError
from storeplan.files.hints import printable, quoted
from storeplan.files.results_folder import checksum

MOST_MANIFEST_BYTES = 20_000_000
MOST_OF_THE_DISK = 0.5
"""The share of the free space that an archive may fill. Its rerun needs as much again."""


def unpack(path: Path, folder: Path) -> Manifest:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Name one that `storeplan archive` wrote.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is not an empty folder. Name another with --directory.")
    try:
        with ZipFile(path) as archive:
            manifest = _manifest(archive, path)
            size = sum(archive.getinfo(name).file_size for name in manifest.files)
            folder.mkdir(parents=True, exist_ok=True)
            if size > MOST_OF_THE_DISK * shutil.disk_usage(folder).free:
                raise InputError(
                    f"{path} unpacks to {size / 1e9:,.1f} GB, which is over half of the free "
                    "space. Name a folder on a larger disk with --directory."
                )
            for name, expected in manifest.files.items():
                (file := folder / name).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(name) as packed, file.open("xb") as written:
                    shutil.copyfileobj(packed, written)
                if checksum(file) != expected:
                    raise BadZipFile(f"{name} does not have its checksum")
    except (BadZipFile, KeyError, EOFError, RuntimeError, UnicodeError, zlib.error) as error:
        raise InputError(
            f"{path} is damaged, or is no archive of storeplan's ({printable(str(error))}). "
            "Fetch it again."
        ) from None
    (folder / MANIFEST).write_text(manifest.model_dump_json(indent=1), encoding="utf-8")
    return manifest


def _manifest(archive: ZipFile, path: Path) -> Manifest:
    if archive.getinfo(MANIFEST).file_size > MOST_MANIFEST_BYTES:
        raise BadZipFile(f"its {MANIFEST} is too large")
    try:
        return Manifest.model_validate_json(archive.read(MANIFEST))
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"] == ("format",):
            raise InputError(f"{path} is of a later format. Upgrade storeplan.") from None
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(
            f"{path}, {MANIFEST}: {quoted(str(first['input']))} is refused, as {cause}. "
            "`storeplan archive` did not write this."
        ) from None
