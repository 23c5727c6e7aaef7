"""Holding values against the schema, and saying in plain words what it refused."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from storeplan.files.hints import closest
from storeplan.study.checks.foreign_keys import from_pypsa, in_other_terms
from storeplan.study.loading.document import Address, Unreadable
from storeplan.study.loading.key_types import ANYTHING, Shape, noted_keys, shape_of
from storeplan.study.loading.mistakes import Mistake, suggestion
from storeplan.study.loading.textfile import ODD_SPACES

Model = TypeVar("Model", bound=BaseModel)
RANGES = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}
SALVAGE_ROUNDS = 12


@dataclass(frozen=True)
class _Fault:
    """One of Pydantic's errors, with the labels of unions taken out of its address."""

    error: ErrorDetails
    address: Address
    shape: Shape
    parent: Shape
    method: str | None
    """Of the section that holds the key."""

    @classmethod
    def of(cls, error: ErrorDetails, shape: Shape) -> "_Fault":
        address: list[str | int] = []
        parent, method, label = ANYTHING, None, None
        for part in error["loc"]:
            if shape.branches > 1 and label is None:
                label = str(part)
            elif part != "[key]":
                inner = shape.item if isinstance(part, int) else shape.keys(label).get(part)
                parent, method, label = shape, label, None
                shape = inner or shape.entry or ANYTHING
                address.append(part)
        return cls(error, tuple(address), shape, parent, method)

    @property
    def meant(self) -> Address | None:
        """The key that an unknown one was probably meant to be."""
        if self.error["type"] != "extra_forbidden":
            return None
        written, keys = str(self.address[-1]), self.parent.keys(self.method)
        key = ours[0] if (ours := from_pypsa(written, keys)) else closest(written, keys)
        return (*self.address[:-1], key) if key else None


def validate(model: type[Model], raw: Any) -> tuple[Model | None, list[Mistake], set[Address]]:
    """The section, its mistakes, and the values that were set aside to get it. Changes `raw`.

    Going on without the refused values lets the checks that span keys run in the same pass.
    """
    mistakes: list[Mistake] = []
    lost: set[Address] = set()
    filled: set[Address] = set()
    for _ in range(SALVAGE_ROUNDS):
        try:
            section = model.model_validate(raw)
        except ValidationError as error:
            mistakes = mistakes or explain(error, model)
            for fault in _faults(error, model):
                lost.update(filter(None, (_set_aside(raw, fault, filled), fault.meant)))
        else:
            columns = {tuple(p for p in address if isinstance(p, str)) for address in lost}
            return section, mistakes, lost | columns
    return None, mistakes, lost


def explain(error: ValidationError, model: type[BaseModel]) -> list[Mistake]:
    """One mistake for each value that the schema refused."""
    faults = _faults(error, model)
    meant = {fault.meant for fault in faults}
    return [
        Mistake(fault.address, _wording(fault))
        for fault in faults
        if not (fault.error["type"] == "missing" and fault.address in meant)
    ]


def _faults(error: ValidationError, model: type[BaseModel]) -> list[_Fault]:
    """Each branch of a union complains; keep the deepest and most exact complaint."""
    every = [_Fault.of(details, shape_of(model)) for details in error.errors()]
    outer = {fault.address[:n] for fault in every for n in range(len(fault.address))}
    kept: dict[Address, _Fault] = {}
    for fault in every:
        exact = fault.error["type"] in RANGES
        if fault.address not in outer and (exact or fault.address not in kept):
            kept[fault.address] = fault
    return list(kept.values())


def _set_aside(raw: Any, fault: _Fault, filled: set[Address]) -> Address:
    """Remove a refused value, or fill in for a missing one. Rows keep their positions."""
    address, stand_in = fault.address, None
    if fault.error["type"] == "missing":
        if address not in filled and isinstance(address[-1], str):
            stand_in = "?" if str in fault.shape.scalars else 1
            filled.add(address)
        else:
            address = address[:-1]
    while address and isinstance(address[-1], int):
        address = address[:-1]
    with suppress(LookupError, TypeError):  # what held it has gone already
        for part in address[:-1]:
            raw = raw[part]
        if stand_in is None:
            del raw[address[-1]]
        else:
            raw[address[-1]] = stand_in
    return address


def _wording(fault: _Fault) -> str:
    kind, value, context = fault.error["type"], fault.error["input"], fault.error.get("ctx", {})
    last = fault.address[-1] if fault.address else "the study"
    key = last if isinstance(last, str) else "this entry"
    shape = fault.shape
    if isinstance(value, Unreadable):
        return value.reason
    unknown = kind == "extra_forbidden"
    if odd := re.search(f"[{ODD_SPACES}]", key if unknown else _shown(value)):
        return f"{key} holds a no-break space or the like (U+{ord(odd[0]):04X}). Remove it."
    if unknown:
        return _unknown(key, fault)
    if kind == "missing":
        return f"{key} is missing. Add it: {shape}."
    if kind == "value_error":
        return f"{context['error']}".rstrip(".") + "."
    if kind == "union_tag_invalid":
        method = str(context["tag"])
        return f'method "{method}" is not known. {suggestion(method, shape.methods)}'
    if value is None or value in ("", [], {}):
        return f"{key} is empty. Give it a value ({shape}), or remove it."
    if kind in RANGES:
        return _out_of_range(key, value, kind, context[RANGES[kind][0]])
    if kind == "finite_number":
        return f"{key} is {_shown(value)}. Give a finite number; for no limit, leave the key out."
    if kind == "literal_error" and not shape.scalars:
        cure = suggestion(str(value), map(str, shape.choices))
        return f"{key} cannot be {_shown(value)}. {cure}"
    if not kind.endswith(("_type", "_parsing", "_error", "_float")):
        return f"{key} is {_shown(value)}. {fault.error['msg']}."
    return f"{key} is {_shown(value)}. {_expected(shape, value)}"


def _unknown(key: str, fault: _Fault) -> str:
    keys = fault.parent.keys(fault.method)
    others = [method for method in fault.parent.methods if key in fault.parent.keys(method)]
    if others:
        return (
            f'"{key}" is not a key of the method {fault.method}, but of {" and ".join(others)}. '
            f"Remove it, or write method: {others[0]}."
        )
    if key.replace(".", "").isdigit() and fault.error["input"] is None:
        return f'"{key}" is not a key. If it is part of a number, write that without a comma.'
    if ours := from_pypsa(key, keys):
        how = f" It is {ours[1]}." if ours[1] else ""
        return f'"{key}" is PyPSA\'s name. Did you mean "{ours[0]}"?{how}'
    if advice := in_other_terms(key, keys):
        return f'"{key}" is not a key here. {advice}'
    if ":" in key:
        return f'"{key}" is not a key. Put a space after the colon.'
    noted = {known for section in fault.parent.sections for known in noted_keys(section)}
    offered = sorted((known for known in keys if known not in noted), key=lambda k: k != "name")
    cure = suggestion(key, offered, "Or remove it.")
    return f'"{key}" is not a key here. {cure}'


def _out_of_range(key: str, value: Any, kind: str, bound: float) -> str:
    start = f"{key} is {_shown(value)}, but it"
    if kind == "greater_than_equal" and bound == 0:
        return f"{start} cannot be negative. Give 0 or more."
    text = f"{start} must be {RANGES[kind][1]} {bound:g}."
    if kind.startswith("less") and bound == 1 and 1 < float(value) <= 100:
        return f"{text} It is a share, not a percentage: write {float(value) / 100:g}."
    return text


def _expected(shape: Shape, value: Any) -> str:
    if shape.is_table:
        return "Give a list of rows, each starting with a dash, or the path of a table."
    if shape.sections:
        first = next(iter(shape.keys()))
        return f"Give it as keys and values, such as {{{first}: ...}}."
    if shape.takes_number and isinstance(value, str):
        if value.endswith("%"):
            return "Write a share, not a percentage: 0.9 for 90%."
        if float in shape.scalars and not shape.choices:
            return "Write a number, with a decimal point and no unit or thousands mark."
    return f"It takes: {shape}."


def _shown(value: Any) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a mapping"
    if isinstance(value, str):
        return f'"{value[:60]}..."' if len(value) > 60 else f'"{value}"'
    return f"{value:.12g}" if isinstance(value, float) else str(value)
