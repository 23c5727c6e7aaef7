"""Copying a study and exactly the files that it reads, with their layout kept.

A relative path stays as it was written, since it may label a sweep's instance. An absolute one
would name the author's folders, so its file moves to `elsewhere/`. An address loses its secrets.
"""

import os
import re
import shutil
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from storeplan.archive.manifest import DOWNLOADS, INPUTS
from storeplan.files.addresses import without_secrets
from storeplan.files.atomic import write_text
from storeplan.series.read.sources import cached_name, fetch_files
from storeplan.study.copying import edited_text, file_references
from storeplan.study.loading.coerce import MAY_BE_ABSENT, matches, path_of
from storeplan.study.loading.document import Node
from storeplan.study.loading.yaml_nodes import read_layers
from storeplan.study.paths import relative
from storeplan.study.schema.study import Study

OF_A_NETWORK = (".csv", ".json")
"""What is taken from a folder, which can only be a PyPSA network."""


def copy_inputs(path: Path, variants: Iterable[Study], top: Path) -> Path:
    """Fill the folder of inputs under `top`. Returns the study file in it."""
    layers = read_layers(path, [])
    values = [pair for layer in layers for pair in _values(layer)]
    data_folders = [node for key, node in values if key.endswith(MAY_BE_ABSENT)]
    skipped = {(node.place.file, node.span) for node in data_folders}
    named = [(layer.value["extends"], base.place.file) for layer, base in pairwise(layers[::-1])]
    named += [
        (node, path_of(node))
        for node in file_references(layers)
        if (node.place.file, node.span) not in skipped
    ]
    layout = _Layout(path, named, top / INPUTS)
    edits: dict[Path, dict[tuple[int, int], str]] = {layer.place.file: {} for layer in layers}

    def respell(node: Node, text: str) -> None:
        if node.span and text != os.path.normpath(node.value):
            edits[node.place.file][node.span] = text

    for node, target in named:
        base = next(folder for folder in (target, *target.parents) if folder.is_dir())
        for file in _files(node, target):
            copy_file(file, layout.folder(base) / file.relative_to(base))
        moved = layout.folder(base) / target.relative_to(base)
        respell(node, relative(moved, layout.folder(node.place.file.parent)))
    for node in data_folders:
        respell(node, relative(top / DOWNLOADS, layout.folder(node.place.file.parent)))
    hidden: dict[str, int] = {}
    for _, node in values:
        if (public := without_secrets(node.value)) != node.value:
            # Two addresses may differ only in their queries, and must stay two.
            mark = f"#{hidden.setdefault(node.value, len(hidden) + 1)}"
            respell(node, public if " " in public else public + mark)
    for file, changes in edits.items():
        text = re.sub(r"(?m)(^|\s)#.*", lambda m: without_secrets(m[0]), edited_text(file, changes))
        write_text(layout.folder(file.parent) / file.name, text)
    for spec in (spec for each in variants for spec in each.series.values() if spec.url):
        for (url, checksum), file in zip(spec.downloads, fetch_files(spec), strict=True):
            copy_file(file, top / DOWNLOADS / cached_name(url, checksum))
    return layout.folder(path.parent) / path.name


class _Layout:
    """Where each of the author's folders goes."""

    def __init__(self, study: Path, named: list[tuple[Node, Path]], inputs: Path) -> None:
        self._root, self._inputs, self._elsewhere = study.parent, inputs, dict[Path, int]()
        for node, target in named:  # a file comes after the one that extends it
            is_relative = not os.path.isabs(os.path.expanduser(node.value))
            if is_relative and node.place.file.is_relative_to(self._root):
                self._root = Path(os.path.commonpath([self._root, target]))

    def folder(self, original: Path) -> Path:
        if original.is_relative_to(self._root):
            return self._inputs / original.relative_to(self._root)
        number = self._elsewhere.setdefault(original, len(self._elsewhere) + 1)
        return self._inputs / "elsewhere" / str(number)


def _values(node: Node, key: str = "") -> Iterator[tuple[str, Node]]:
    """Each text of a document, with the key that holds it."""
    if isinstance(node.value, str):
        yield key, node
    elif isinstance(node.value, dict):
        for inner, item in node.value.items():
            yield from _values(item, inner)
    elif isinstance(node.value, list):
        for item in node.value:
            yield from _values(item, key)


def _files(node: Node, target: Path) -> list[Path]:
    if target.is_dir():
        return [file for file in target.iterdir() if file.suffix in OF_A_NETWORK]
    return [target] if target.is_file() else [file for file in matches(node) if file.is_file()]


def copy_file(original: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(original, copy)
