"""Giving each written value the meaning that its key asks for: a number, a path, a table."""

import glob
import os
import re
import unicodedata
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import NoneType
from typing import Any

from storeplan.errors import InputError
from storeplan.files.tables import read_table
from storeplan.study import limits
from storeplan.study.importers.urdb.merge import URDB, with_urdb
from storeplan.study.loading.confinement import allowed
from storeplan.study.loading.document import Node, Place, Unreadable
from storeplan.study.loading.key_types import ANYTHING, Shape, keys_of, shape_of
from storeplan.study.loading.mistakes import Mistake
from storeplan.study.loading.textfile import absence, require_file
from storeplan.study.loading.yaml_nodes import parse
from storeplan.study.schema.pathway import Pathway
from storeplan.study.schema.study import Axis, Study
from storeplan.study.schema.tariff import Tariff

STUDY = shape_of(Study)
WHOLE = re.compile(r"[-+]?[0-9][0-9_]{0,17}(?<!_)")
NUMBER = re.compile(r"[-+]?([0-9]+(_[0-9]+)*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
MAY_BE_ABSENT = ("data_folder",)  # only a place to look before downloading
TRUTH = {"true": True, "false": False}
FLAGS = TRUTH | {"yes": True, "no": False, "on": True, "off": False, "1": True, "0": False}


def path_of(node: Node) -> Path:
    """The absolute path that a value names, from the folder of the file that holds it."""
    path = Path(os.path.normpath(node.place.file.parent / os.path.expanduser(node.value)))
    return allowed(path, node.place)


def matches(node: Node) -> list[Path]:
    """The file or folder that a value names, or else the files that it matches as a glob."""
    if os.path.exists(path_of(node)):
        return [path_of(node)]
    return sorted(map(Path, glob.glob(_pattern(node), recursive=True)))


def _pattern(node: Node) -> str:
    folder = glob.escape(str(node.place.file.parent))
    return os.path.normpath(os.path.join(folder, os.path.expanduser(node.value)))


@dataclass
class Resolver:
    """Walks a document beside the schema. What does not fit is left for the schema to refuse."""

    found: list[Mistake] = field(default_factory=list)
    files: list[Node] = field(default_factory=list)
    """Each value that named a table or a file."""
    names: set[str] = field(default_factory=set)
    """Of the rows seen so far. A cell that spells one is never split into several."""
    encoding: str | None = None
    """Of the tables, as the study gives it."""

    def note_encoding(self, document: Node) -> None:
        given = document.child("encoding")
        self.encoding = given.value if given and isinstance(given.value, str) else None

    def study(self, document: Node) -> Node:
        """The whole study. A value in a sweep or an alternative takes the shape of its key."""
        self.note_encoding(document)
        written = dict(document.value)
        if (asked := written.get("adequacy")) and asked.span and asked.span[0] == asked.span[1]:
            written["adequacy"] = asked.holding({})  # the heading alone asks for it; null does not
        varied = {}
        for key, resolve in (("alternatives", self._changes), ("sweep", self._axis)):
            if key in written and isinstance(written[key].value, dict):
                varied[key] = written.pop(key), resolve
        whole = self.resolve(document.holding(written), STUDY)
        for key, (node, resolve) in varied.items():
            whole.value[key] = node.holding({n: resolve(item) for n, item in node.value.items()})
        return whole

    def resolve(self, node: Node, shape: Shape) -> Node:
        if node.form == "cell" and (shape.item or shape.entry or shape.sections):
            node = self._unpack(node, shape)
        if shape.is_table:
            node = self.rows(node, shape)
        if isinstance(node.value, dict):
            return self._mapping(node, shape)
        if isinstance(node.value, list):
            return node.holding([self.resolve(item, shape.item or ANYTHING) for item in node.value])
        if not isinstance(node.value, str):
            return node
        if "\ufffd" in node.value:
            reason = f'a letter of "{node.value}" cannot be read. Type it again and save as UTF-8.'
            return node.holding(Unreadable(reason))
        if Path in shape.scalars:
            return node.holding(self._path(node))
        if shape.item and not (shape.length or shape.choices or {*shape.scalars} - {NoneType}):
            return node.holding([self.resolve(node, shape.item)])
        text = unicodedata.normalize("NFC", node.value)  # as in tables, so that names meet
        return node.holding(text if node.form == "settled" else _typed(text, node.form, shape))

    def rows(self, node: Node, shape: Shape) -> Node:
        """A table's rows, read from its file if the value is a path."""
        if not isinstance(node.value, str) or shape.item is None:
            return node
        self.files.append(node)
        columns = shape.item.keys()
        text = [key for key, kind in columns.items() if not kind.takes_number or kind.item]
        try:
            path = path_of(node)
            require_file(path, limits.TABLE_FILE_MB)
            table = read_table(path, columns, text, encoding=self.encoding)
        except InputError as error:
            return node.holding(Unreadable(str(error)))
        except OSError as error:
            return node.holding(Unreadable(f"{node.value} cannot be read: {error.strerror}."))
        rows = []
        for number, row in table:
            place = Place(path, row=number)
            rows.append(Node({key: Node(cell, place, "cell") for key, cell in row.items()}, place))
        return node.holding(rows)

    def _mapping(self, node: Node, shape: Shape) -> Node:
        if not shape.sections:
            entry = shape.entry or ANYTHING
            return node.holding({key: self.resolve(v, entry) for key, v in node.value.items()})
        if Tariff in shape.sections and "urdb" in node.value:
            node = with_urdb(node, self.resolve(node.value["urdb"], URDB), self.found)
        written = dict(node.value)
        if len(shape.sections) > 1 and "method" not in written:
            for method, section in shape.methods.items():
                if not section.model_fields["method"].is_required():
                    written["method"] = Node(method, node.place)
        keys = shape.keys(written["method"].value if "method" in written else None)
        resolved = {key: item for key, item in written.items() if key not in keys}
        for key, inner in keys.items():  # in the schema's order, so that buses come first
            # A heading with nothing under it, its rows commented out perhaps, takes the default.
            heading = (inner.sections or inner.item or inner.entry) and not inner.scalars
            if key in written and not (written[key].value is None and heading):
                resolved[key] = self.resolve(written[key], inner)
                if key in MAY_BE_ABSENT and isinstance(written[key].value, str):
                    resolved[key] = written[key].holding(str(path_of(written[key])))
        if Pathway in shape.sections and "changes" in resolved:
            resolved["changes"] = self._change("pathway.changes", written["changes"])
        if "name" in resolved and isinstance(resolved["name"].value, str):
            self.names.add(resolved["name"].value.strip())
        return node.holding(resolved)

    def _unpack(self, cell: Node, shape: Shape) -> Node:
        """A cell with several values: `north; south`, `10x40; 20x80`, or YAML in brackets."""
        if not isinstance(cell.value, str) or cell.value.strip() in self.names:
            return cell
        text = cell.value.strip()
        if text.startswith(("[", "{")):
            try:
                return parse(text, cell.place.file, self.found, cell.place)
            except InputError:
                return cell.holding(Unreadable(f"{text} cannot be read. Check its brackets."))
        if shape.item is None:
            return cell
        signs = "[x×X]" if shape.length else "[;|]"
        if str in shape.item.scalars and not re.search(signs, text):
            signs = ","  # between numbers, a comma could be a decimal mark
        parts = [part.strip() for part in re.split(signs, text) if part.strip()]
        if parts == [text] and str in shape.scalars:
            return cell
        return cell.holding([replace(cell, value=part) for part in parts])

    def _path(self, node: Node) -> str | Unreadable:
        self.files.append(node)
        if not node.value.strip() or "\0" in node.value:
            return Unreadable("this is not a path. Name a file.")
        found = matches(node)
        if not found:
            return Unreadable(absence(path_of(node)))
        return str(found[0]) if found == [path_of(node)] else _pattern(node)

    def _changes(self, node: Node) -> Node:
        if not isinstance(node.value, dict):
            return node
        return node.holding({key: self._change(key, item) for key, item in node.value.items()})

    def _change(self, key: Any, node: Node) -> Node:
        match str(key).split(".", 3):
            case ["pathway", "changes"] if isinstance(node.value, dict):
                return node.holding({year: self._changes(c) for year, c in node.value.items()})
            case ["pathway", "changes", _, *inner]:
                return self._change(inner[0], node) if inner else self._changes(node)
        return self.resolve(node, (STUDY.at(key) if isinstance(key, str) else None) or ANYTHING)

    def _axis(self, node: Node) -> Node:
        keys, values = node.child("set"), node.child("values")
        if keys is None or values is None or not isinstance(values.value, list | dict):
            return self.resolve(node, shape_of(Axis))
        keys = self.resolve(keys, keys_of(Axis)["set"])
        targets = keys.plain()

        def point(value: Node) -> Node:
            if not isinstance(targets, list):
                return self._change(targets, value)
            if not isinstance(value.value, list) or len(value.value) != len(targets):
                return value
            return value.holding(list(map(self._change, targets, value.value)))

        if isinstance(values.value, dict):
            points: Any = {label: point(value) for label, value in values.value.items()}
        else:
            before = len(self.files)
            points = [point(value) for value in values.value]
            labels = [_spelling(value.plain()) for value in values.value]
            if len(self.files) > before and len(set(labels)) == len(labels):
                # A file's instance is labelled as the user wrote it, not by its content.
                points = dict(zip(labels, points, strict=True))
        return node.holding(node.value | {"set": keys, "values": values.holding(points)})


def _spelling(value: Any) -> str:
    if isinstance(value, list | dict):
        return ", ".join(map(_spelling, value.values() if isinstance(value, dict) else value))
    return str(value)


def _typed(text: str, form: str, shape: Shape) -> Any:
    """Unquoted text as a number or a flag, but only where the key takes one."""
    if shape.takes_number and NUMBER.fullmatch(text):
        return int(text) if WHOLE.fullmatch(text) else float(text)
    if bool in shape.scalars or shape == ANYTHING:
        # Where text is welcome too, as in a solver's options, `on` and `off` are text.
        words = TRUTH if str in shape.scalars or shape == ANYTHING else FLAGS
        return words.get(text.lower(), text)
    if form == "cell" and text.lower() in shape.choices:
        return text.lower()
    return text
