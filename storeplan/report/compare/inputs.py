"""The differences between two studies as they were run."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import pandas as pd

from storeplan.results import Results

NOT_INPUTS = {"name", "description", "report", "import_warnings", "imported_rows", "series_needs"}
ABSENT = "not set"
MOST_VALUES = 6
"""Two longer lists are compared as wholes."""


def input_changes(first: Results, second: Results) -> pd.DataFrame:
    """A row for each `key` of the study, and each file, that differs."""
    studies = [each.study.model_dump(exclude=NOT_INPUTS) for each in (first, second)]
    rows = [*_changes("", *studies), *_files(first, second)]
    return pd.DataFrame(rows, columns=["key", "a", "b"])


def _changes(key: str, a: Any, b: Any) -> Iterator[tuple[str, str, str]]:
    a, b = _keyed(a), _keyed(b)
    if a == b:
        return
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        for name in {**a, **b}:
            if name != "derived":  # which only notes the keys that were left to their defaults
                yield from _changes(f"{key}.{name}".lstrip("."), a.get(name), b.get(name))
    elif _is_list(a) and _is_list(b) and len(a) == len(b) > MOST_VALUES:
        count = sum(x != y for x, y in zip(a, b, strict=True))
        yield key, _shown(a), f"{count:,} of them differ"
    elif (before := _shown(a)) != (after := _shown(b)):
        yield key, before, after
    elif not isinstance(a, PurePath):  # a file that has moved is judged by its content
        yield key, before, f"{after}, but others"


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple)


def _keyed(value: Any) -> Any:
    """A table as a mapping: by the rows' names, or else by their numbers from 1."""
    if not (_is_list(value) and all(isinstance(row, Mapping) for row in value)):
        return value
    names = [row.get("name") for row in value]
    named = all(names) and len(set(names)) == len(names)
    return dict(zip(names if named else range(1, len(value) + 1), value, strict=True))


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return "given" if value else ABSENT
    if _is_list(value):
        long = len(value) > MOST_VALUES
        return f"{len(value):,} values" if long else f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:,.12g}"
    return ABSENT if value is None else value.name if isinstance(value, PurePath) else str(value)


def _files(first: Results, second: Results) -> Iterator[tuple[str, str, str]]:
    """The input files that have the same name in both, but other content."""
    a, b = (_checksums(each) for each in (first, second))
    for name in sorted(a.keys() & b.keys()):
        if a[name] != b[name]:
            yield f"the content of {name}", f"SHA-256 {a[name][0][:8]}", f"SHA-256 {b[name][0][:8]}"


def _checksums(results: Results) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for path, checksum in sorted(results.summary["inputs"].items(), key=lambda pair: pair[1]):
        if not path.endswith(", as read"):  # the system's own keys say how that differs
            found.setdefault(PurePath(path).name, []).append(checksum)
    return found
