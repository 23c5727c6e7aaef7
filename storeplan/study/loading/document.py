"""A study as it was written: nested values that remember their file and line."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

Address = tuple[str | int, ...]
"""The keys and row positions that lead to a value."""


@dataclass(frozen=True, slots=True)
class Place:
    """A line of a study file, a row of a table, or a whole file."""

    file: Path
    line: int | None = None
    row: int | None = None

    def __str__(self) -> str:
        here = Path.cwd()
        shown = self.file.relative_to(here) if self.file.is_relative_to(here) else self.file
        if self.row is not None:
            return f"{shown}, row {self.row}"
        return str(shown) if self.line is None else f"{shown}, line {self.line}"


@dataclass(frozen=True)
class Unreadable:
    """Stands for a value that could not be had, so that the schema reports it with the rest."""

    reason: str


@dataclass(frozen=True, slots=True)
class Node:
    """A mapping of nodes, a list of nodes, or a single value."""

    value: Any
    place: Place
    form: Literal["settled", "bare", "cell"] = "settled"
    """Unquoted YAML (`bare`) and a table's `cell` are text until the schema says what they are."""
    span: tuple[int, int] | None = None
    """Where a single value starts and ends in the text of its study file."""

    @classmethod
    def of(cls, value: Any, place: Place) -> "Node":
        if isinstance(value, dict):
            return cls({key: cls.of(item, place) for key, item in value.items()}, place)
        if isinstance(value, list | tuple):
            return cls([cls.of(item, place) for item in value], place)
        return cls(value, place)

    def holding(self, value: Any) -> "Node":
        """Another value at the same place."""
        return Node(value, self.place, span=self.span)

    def child(self, key: str | int) -> "Node | None":
        if isinstance(self.value, dict):
            return self.value.get(key)
        if isinstance(self.value, list) and isinstance(key, int) and key < len(self.value):
            return self.value[key]
        return None

    def nearest(self, address: Address) -> "Node":
        """The node at the address, or else the last one on the way there."""
        found = self.child(address[0]) if address else None
        return self if found is None else found.nearest(address[1:])

    def plain(self) -> Any:
        """The values without their places."""
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items()}
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        return self.value


def merge(base: Node, changes: Node) -> Node:
    """Mappings merge key by key, unless their `method` differs; the rest is replaced."""
    if not (isinstance(base.value, dict) and isinstance(changes.value, dict)):
        return changes
    old, new = base.child("method"), changes.child("method")
    if old and new and old.value != new.value:
        return changes
    merged = dict(base.value)
    for key, change in changes.value.items():
        if key not in merged:
            merged[key] = change
        elif change.value is None:
            del merged[key]
        else:
            merged[key] = merge(merged[key], change)
    return replace(changes, value=merged)


def dotted(raw: Any, address: Address) -> str:
    """The address as a sweep would spell it, with each row under its name."""
    text = ""
    for part in address:
        if isinstance(part, int):
            raw = raw[part] if isinstance(raw, list) and part < len(raw) else None
            name = raw.get("name") if isinstance(raw, dict) else None
            text += f".{name}" if isinstance(name, str) and name else f"[{part + 1}]"
        else:
            raw = raw.get(part) if isinstance(raw, dict) else None
            text += f".{part}"
    return text.removeprefix(".")
