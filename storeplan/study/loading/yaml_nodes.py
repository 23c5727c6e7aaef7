"""Reading YAML into nodes. Nothing is constructed, and no value is given a type here."""

import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import yaml

from storeplan.errors import InputError
from storeplan.study import limits
from storeplan.study.loading.confinement import allowed
from storeplan.study.loading.document import Node, Place, merge
from storeplan.study.loading.mistakes import Mistake
from storeplan.study.loading.textfile import read_text, refuse_pasted

LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
NULLS = ("", "~", "null", "Null", "NULL")
TAG = "tag:yaml.org,2002:"
HARMLESS_TAGS = {TAG + kind for kind in ("str", "int", "float", "bool", "null", "map", "seq")}
CURES = {
    "cannot start any token": "Indent with spaces, not tabs; quote text that starts with a sign.",
    "tab character": "Indent with spaces, not tabs.",
    "mapping values are not allowed": "Check the indentation, and quote text that holds a colon.",
    "escape": "Write a path with / or in single quotes.",
    "hexdecimal": "Write a path with / or in single quotes.",
    "alias": "Quote text that starts with *.",
    "nesting depth": f"Values are nested deeper than the limit of {limits.NESTING}.",
}


def read_layers(path: Path, found: list[Mistake]) -> list[Node]:
    """A study file and those it extends, the innermost first."""
    layers: list[Node] = []
    while True:
        text = read_text(path, limits.STUDY_FILE_MB)
        refuse_pasted(text, path)
        layer = parse(text, path, found)
        if not isinstance(layer.value, dict):
            raise InputError(
                f"{Place(path)}: a study is a YAML mapping with keys such as name, series and "
                "system. `storeplan init FOLDER` writes one to start from."
            )
        layers.insert(0, layer)
        base = layer.child("extends")
        if base is None or base.value is None:
            return layers
        if not isinstance(base.value, str) or "\0" in base.value:
            raise InputError(f"{base.place}: extends takes the path of one study file.")
        path = allowed(path.parent / base.value, base.place).resolve()
        if any(path == earlier.place.file for earlier in layers):
            raise InputError(f"{base.place}: these files extend each other. Break the circle.")
        if len(layers) >= limits.EXTENDED_FILES:
            raise InputError(
                f"{base.place}: more than {limits.EXTENDED_FILES} files extend one another. "
                "Join some of them."
            )
        if not path.is_file():
            raise InputError(
                f'{base.place}: extends "{base.value}", which is not a file. '
                "Give its path from this file's folder."
            )


def combine(layers: list[Node]) -> Node:
    """The one document that a file and its bases amount to."""
    whole = reduce(merge, layers)
    return whole.holding({key: item for key, item in whole.value.items() if key != "extends"})


def parse(text: str, file: Path, found: list[Mistake], at: Place | None = None) -> Node:
    """One YAML document. Doubled keys go to `found`. `at` places the text of a table's cell."""
    try:
        return _Builder(yaml.parse(text, LOADER), file, found, at).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        problem = error.problem or "it cannot be read"
        if error.context_mark and error.context_mark.line + 1 != line:
            problem += f", {error.context} that starts on line {error.context_mark.line + 1}"
        usual = "Check the indentation, brackets and quotes."
        cure = next((cure for sign, cure in CURES.items() if sign in problem), usual)
        raise InputError(f"{at or Place(file, line)}: not valid YAML: {problem}. {cure}") from None
    except yaml.YAMLError:
        raise InputError(
            f"{at or Place(file)}: it holds control characters. Save it as plain text in UTF-8."
        ) from None


class _Builder:
    """Builds nodes from the parser's events, and measures what aliases would expand to."""

    def __init__(
        self, events: Iterator[Any], file: Path, found: list[Mistake], at: Place | None
    ) -> None:
        self.events, self.file, self.found, self.at = events, file, found, at
        self.anchors: dict[str, tuple[Node, int, int]] = {}  # the node, its values, its height
        self.values = 0
        self.deepest = 0

    def document(self) -> Node:
        root = Node(None, self.at or Place(self.file))
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self.node(next(self.events), 0)
                if root.value is not None and node.value is not None:
                    raise InputError(f"{node.place}: a second document starts. Remove the ---.")
                root = root if node.value is None else node
        return root

    def node(self, event: Any, depth: int) -> Node:
        place = self.at or Place(self.file, event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(
                    f"{place}: *{event.anchor} has no finished anchor &{event.anchor} above it. "
                    "If it is text, such as a glob, put it in quotes."
                )
            node, values, height = self.anchors[str(event.anchor)]
            self.count(place, values, depth + height)
            return node
        if event.tag is not None and event.tag not in HARMLESS_TAGS:
            raise InputError(f"{place}: the tag {event.tag} is not allowed. Write a plain value.")
        before, outer, self.deepest = self.values, self.deepest, 0
        self.count(place, 1, depth)
        if isinstance(event, yaml.MappingStartEvent):
            node = Node(self.mapping(depth + 1), place)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(list(self.items(depth + 1)), place)
        else:
            bare = not event.style and event.tag != TAG + "str"
            value = None if bare and event.value in NULLS else event.value
            span = None if self.at else (event.start_mark.index, event.end_mark.index)
            node = Node(value, place, "bare" if bare else "settled", span)
        if event.anchor:
            self.anchors[event.anchor] = node, self.values - before, self.deepest - depth
        self.deepest = max(self.deepest, outer)
        return node

    def items(self, depth: int) -> Iterator[Node]:
        for event in self.events:
            if isinstance(event, yaml.CollectionEndEvent):
                return
            yield self.node(event, depth)

    def mapping(self, depth: int) -> dict[str, Node]:
        own: dict[str, Node] = {}
        inherited: dict[str, Node] = {}
        items = self.items(depth)
        for key, value in zip(items, items, strict=True):
            if not isinstance(key.value, str):
                raise InputError(f"{key.place}: a key must be text. Put it in quotes.")
            name = unicodedata.normalize("NFC", key.value.strip())
            if name == "<<" and key.form == "bare":
                for base in value.value if isinstance(value.value, list) else [value]:
                    if not isinstance(base.value, dict):
                        raise InputError(f"{key.place}: << takes the alias of a mapping.")
                    inherited = base.value | inherited
            elif name in own:
                first = own[name].place.line
                also = f", first on line {first}" if first != key.place.line else ""
                text = f'"{name}" is given twice{also}. Keep one.'
                self.found.append(Mistake((), text, place=key.place))
            else:
                own[name] = replace(value, place=key.place)
        return inherited | own

    def count(self, place: Place, values: int, depth: int) -> None:
        self.values += values
        self.deepest = max(self.deepest, depth)
        if depth > limits.NESTING:
            raise InputError(
                f"{place}: values are nested deeper than the limit of {limits.NESTING}. "
                "Check the brackets and the indentation."
            )
        if self.values > limits.VALUES:
            raise InputError(
                f"{place}: with its aliases written out, the file passes the limit of "
                f"{limits.VALUES:,} values. Use fewer aliases, and keep series in files."
            )
