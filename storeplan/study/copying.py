"""The files that a study names, and copying a shipped study into a folder to be edited."""

import itertools
import json
import os
import re
import shutil
from pathlib import Path

from storeplan.errors import InputError
from storeplan.files.atomic import replacing, write_text
from storeplan.study import limits
from storeplan.study.importers.merge import NETWORK, split_network
from storeplan.study.load import load_study
from storeplan.study.loading.coerce import Resolver, matches, path_of
from storeplan.study.loading.document import Node, Place
from storeplan.study.loading.textfile import read_text
from storeplan.study.loading.yaml_nodes import combine, read_layers

STUDY_FILE = "study.yaml"


def copy_study(path: str | Path, folder: str | Path) -> Path:
    """Write `folder/study.yaml` with its comments, and its bases and single files beside it."""
    source, folder = Path(path).expanduser().resolve(), Path(folder)
    load_study(source)
    layers = read_layers(source, [])
    names = {source: STUDY_FILE}

    def name_for(original: Path) -> str:
        taken = {name.casefold() for name in names.values()}
        numbered = (f"{original.stem}-{n}{original.suffix}" for n in itertools.count(2))
        options = itertools.chain([original.name], numbered)
        return names.setdefault(original, next(n for n in options if n.casefold() not in taken))

    edits: dict[Path, dict[tuple[int, int], str]] = {layer.place.file: {} for layer in layers}
    for base, layer in itertools.pairwise(layers):
        edits[layer.place.file][layer.value["extends"].span] = name_for(base.place.file)
    for node in file_references(layers):
        if node.span and matches(node):
            edits[node.place.file][node.span] = name_for(path_of(node))

    for target in [folder / name for name in names.values()]:
        if os.path.lexists(target):
            raise InputError(f"{Place(target)} exists already. Choose an empty folder.")
    try:
        for original in names.keys() - edits.keys():
            with replacing(folder / names[original]) as scratch:
                shutil.copyfile(original, scratch)
        for file, changes in edits.items():  # the study itself comes last
            write_text(folder / names[file], edited_text(file, changes))
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}.") from None
    return folder / STUDY_FILE


def input_files(path: Path) -> set[Path]:
    """The study file, those that it extends, and every file that one of them names."""
    layers = read_layers(path, [])
    named = {match for node in file_references(layers) for match in matches(node)}
    inside = {file for folder in named if folder.is_dir() for file in folder.iterdir()}
    return {layer.place.file for layer in layers} | named | inside


def file_references(layers: list[Node]) -> list[Node]:
    """Each value that names a file, even in a base whose value a later file replaces."""
    resolver = Resolver()
    for count in range(len(layers), 0, -1):
        document, network = split_network(combine(layers[:count]))
        resolver.study(document)
        if network is not None:
            resolver.resolve(network, NETWORK)
    return resolver.files


def edited_text(file: Path, changes: dict[tuple[int, int], str]) -> str:
    """A study file with other text for the values at these spans, and all else as it was."""
    text = read_text(file, limits.STUDY_FILE_MB)
    for (start, end), path in sorted(changes.items(), reverse=True):
        old = text[start:end]
        anchor = re.match(r"([&!]\S+\s+)*", old)
        before, after = anchor.group() if anchor else "", old[len(old.rstrip()) :]
        plain = re.fullmatch(r"\w[\w./-]*\.\w+", path)
        spelt = path if plain else json.dumps(path, ensure_ascii=False)
        text = text[:start] + before + spelt + after + text[end:]
    return text
