"""What the schema wants at each key, in the terms of someone who writes a study."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

SCALARS = {
    str: "text",
    float: "number",
    int: "whole number",
    bool: "true or false",
    Path: "path",
    NoneType: "null",
}
BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


@dataclass(frozen=True)
class Shape:
    """Everything that one key may hold. With nothing set, it may hold anything."""

    scalars: tuple[type, ...] = ()
    choices: tuple[Any, ...] = ()
    bounds: tuple[str, ...] = ()
    sections: tuple[type[BaseModel], ...] = ()
    item: "Shape | None" = None
    """Of a list."""
    length: int | None = None
    """Of a list whose length is fixed."""
    entry: "Shape | None" = None
    """Of a mapping whose keys are the user's own."""
    branches: int = 1
    """How many forms other than null a union offers."""

    @property
    def is_table(self) -> bool:
        return self.item is not None and bool(self.item.sections)

    @property
    def takes_number(self) -> bool:
        kinds = {*self.scalars, *map(type, self.choices)}
        return self == ANYTHING or bool(kinds & {int, float})

    @property
    def methods(self) -> dict[str, type[BaseModel]]:
        """The sections to choose between, by the value of their `method`."""
        return {
            choice: section
            for section in self.sections
            for choice in keys_of(section).get("method", ANYTHING).choices
        }

    def keys(self, method: Any = None) -> dict[str, "Shape"]:
        """The keys of the section with this method, or else those of all its sections."""
        if isinstance(method, str) and method in self.methods:
            return keys_of(self.methods[method])
        return _keys_of_any(self.sections)

    def at(self, key: str) -> "Shape | None":
        """The shape at a dotted key, in which a name may hold dots of its own."""
        if self.sections:
            head, dot, rest = key.partition(".")
            inner = self.keys().get(head)
            return inner.at(rest) if inner and dot else inner
        named = self.entry or self.item
        if named is None:
            return None
        tails = (key[n + 1 :] for n, sign in enumerate(key) if sign == ".")
        return next((found for tail in tails if (found := named.at(tail))), named)

    def __str__(self) -> str:
        limits = " " + " and ".join(self.bounds) if self.bounds else ""
        forms = [
            SCALARS[kind] + (limits if kind in (int, float) else "")
            for kind in self.scalars
            if kind is not NoneType
        ]
        forms += [f"`{choice}`" for choice in self.choices]
        if self.sections:
            forms.append("section")
        if self.is_table:
            forms.append("table")
        elif self.item:
            many = f"list of {self.length}" if self.length else "list"
            forms.append(many if self.item == ANYTHING else f"{many} ({self.item})")
        if self.entry:
            forms.append("mapping" if self.entry == ANYTHING else f"mapping ({self.entry})")
        return " or ".join(filter(None, [", ".join(forms[:-1]), *forms[-1:]])) or "anything"


ANYTHING = Shape()


@cache
def keys_of(section: type[BaseModel]) -> dict[str, Shape]:
    return {key: shape_of(f.rebuild_annotation()) for key, f in section.model_fields.items()}


def noted_keys(section: type[BaseModel]) -> list[str]:
    """The keys that users do not write. Loading keeps its own notes in them."""
    fields = section.model_fields.items()
    return [key for key, f in fields if (f.description or "").startswith("Do not write this.")]


@cache
def _keys_of_any(sections: tuple[type[BaseModel], ...]) -> dict[str, Shape]:
    each = [keys_of(section) for section in sections]
    return {key: _either(k[key] for k in each if key in k) for keys in each for key in keys}


def shape_of(annotation: Any) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        inner = shape_of(arguments[0])
        rules = [rule for extra in arguments[1:] for rule in getattr(extra, "metadata", [extra])]
        bounds = tuple(
            f"{sign} {getattr(rule, name):g}"
            for name, sign in BOUNDS.items()
            for rule in rules
            if getattr(rule, name, None) is not None
        )
        return replace(inner, bounds=inner.bounds + bounds)
    if origin in (Union, UnionType):
        branches = sum(argument is not NoneType for argument in arguments)
        either = _either(map(shape_of, arguments))
        return replace(either, branches=max(branches, either.branches))
    if origin is Literal:
        return Shape(choices=arguments)
    if origin is tuple:
        length = None if arguments[-1] is Ellipsis else len(arguments)
        return Shape(item=shape_of(arguments[0]), length=length)
    if origin is dict:
        return Shape(entry=shape_of(arguments[1]))
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return Shape(sections=(annotation,))
    return Shape(scalars=(annotation,)) if annotation in SCALARS else ANYTHING


def _either(shapes: Iterable[Shape]) -> Shape:
    every = list(shapes)

    def joined(part: str) -> tuple[Any, ...]:
        return tuple(dict.fromkeys(each for shape in every for each in getattr(shape, part)))

    return Shape(
        joined("scalars"),
        joined("choices"),
        joined("bounds"),
        joined("sections"),
        next((shape.item for shape in every if shape.item), None),
        next((shape.length for shape in every if shape.length), None),
        next((shape.entry for shape in every if shape.entry), None),
        max(shape.branches for shape in every),
    )
