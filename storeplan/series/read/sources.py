"""Finding the files of a series: on disk, in a local data folder, or by download."""

import glob
import os
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from storeplan.errors import InputError
from storeplan.files import results_folder
from storeplan.files.download import download
from storeplan.files.hints import suggestion
from storeplan.study.schema.series import Series


def source_files(spec: Series) -> list[Path]:
    """The user's files that a series is read from. Nothing is read or downloaded.

    Cached downloads are left out: their checksums pin them, and a list that grew after the first
    run would make the workflow run again.
    """
    if spec.file is None:
        return [path for url, _ in spec.downloads if (path := _local_copy(url, spec))]
    if is_network(spec):
        tables = ("snapshots", re.split("[/@]", spec.column or "")[0])
        paths = [spec.file / f"{t}.csv" for t in tables] if spec.file.is_dir() else [spec.file]
        return [path for path in paths if path.exists()] or _matches(spec.file)
    return _matches(spec.file)


def is_network(spec: Series) -> bool:
    """Whether the series is a column of a PyPSA network."""
    if spec.file is None:
        return False
    return spec.file.suffix.lower() == ".nc" or (spec.file.is_dir() and "/" in (spec.column or ""))


def _matches(pattern: Path) -> list[Path]:
    if pattern.is_dir():
        raise InputError(f"{pattern} is a folder. Name a file, or several as {pattern / '*.csv'}.")
    if pattern.exists():
        return [pattern]
    # The study's own folder may have brackets in its name, so only the rest is a pattern.
    root = next((parent for parent in pattern.parents if parent.is_dir()), Path())
    names = glob.glob(str(pattern.relative_to(root)), root_dir=root, recursive=True)
    found = [root / name for name in sorted(names) if not Path(name).name.startswith("~$")]
    if files := [path for path in found if path.is_file()]:
        return files
    beside = os.listdir(root) if root == pattern.parent and os.access(root, os.R_OK) else []
    raise InputError(
        f"{pattern}: there is no such file.{suggestion(pattern.name, beside)} "
        "A path in a study is relative to the study file."
    )


def fetch_files(spec: Series) -> list[Path]:
    """The files of a series, downloading those that are not at hand."""
    if spec.file is not None:
        return source_files(spec)
    paths = []
    for url, checksum in spec.downloads:
        path = _local_copy(url, spec)
        if path and (found := sha256_of(path)) != checksum:
            raise InputError(
                f"{path} has the checksum {found}, but the study expects {checksum} for {url}. "
                "It may be cut off or edited: fetch it again, or remove it. Correct `sha256` only "
                "if the file is whole and its publisher has changed it."
            )
        if path is None:
            path = _cache_folder() / cached_name(url, checksum)
            if not path.is_file() or sha256_of(path) != checksum:
                download(url, checksum, path)
        paths.append(path)
    return paths


def cached_name(url: str, checksum: str) -> Path:
    """Where a download lies within the cache."""
    return Path(checksum, _file_name(url))


def sha256_of(path: Path) -> str:
    try:
        return results_folder.checksum(path)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its access.") from None


def _file_name(url: str) -> str:
    name = unquote(urlsplit(url).path).replace("\\", "/").rpartition("/")[2]
    return name if name.strip(".") and name.isprintable() and ":" not in name else "data"


def _local_copy(url: str, spec: Series) -> Path | None:
    folders = (spec.data_folder, *os.environ.get("STOREPLAN_DATA", "").split(os.pathsep))
    copies = (Path(folder, _file_name(url)).absolute() for folder in folders if folder)
    return next((path for path in copies if path.is_file()), None)


def _cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("STOREPLAN_CACHE") or user_cache_path("storeplan"))
