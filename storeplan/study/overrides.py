"""Changing single values of a study by their dotted keys, for sweeps and alternatives."""

import itertools
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from storeplan.errors import InputError
from storeplan.study.presets import as_written
from storeplan.study.schema.derived import forget_derived
from storeplan.study.schema.study import Study


def override(study: Study, changes: Mapping[str, Any]) -> Study:
    """A copy with the changes made, and with the defaults that it would get if it were written out.

    A row of a table is addressed by its name.
    """
    raw = _as_written(study)
    for key, value in changes.items():
        _assign(raw, key, deepcopy(value), key)
    return Study.model_validate(raw)


def _as_written(study: Study) -> dict[str, Any]:
    """The study as plain values, without those that loading filled in."""
    raw = study.model_dump(mode="json", exclude={"sweep", "alternatives"})
    system = raw["system"]
    for section in (raw, system, system["co2"] or {}):
        forget_derived(section)
    for table, rows in vars(study.system).items():
        for n, row in enumerate(rows if isinstance(rows, tuple) and table != "derived" else ()):
            for key, field in type(row).model_fields.items():
                unset = key not in row.model_fields_set and field.default is not None
                if unset and getattr(row, key) == field.default:
                    system[table][n].pop(key, None)
    system["storage"] = [as_written(row) for row in system["storage"]]
    return raw


def sweep_instances(study: Study) -> Iterator[tuple[dict[str, str], dict[str, Any]]]:
    """For each combination of the axes: its label on each axis, and the keys it changes."""
    axes = []
    for name, axis in study.sweep.items():
        given = axis.values
        labelled = given.items() if isinstance(given, dict) else [(_label(v), v) for v in given]
        points = []
        for label, value in labelled:
            if isinstance(axis.set, str):
                points.append((label, {axis.set: value}))
            elif isinstance(value, list | tuple) and len(value) == len(axis.set):
                points.append((label, dict(zip(axis.set, value, strict=True))))
            else:
                raise InputError(
                    f"sweep.{name}: it sets {len(axis.set)} keys, so each value must be a list "
                    f"of {len(axis.set)}. Found {value!r}."
                )
        axes.append(points)
    for combination in itertools.product(*axes) if axes else ():
        labels = dict(zip(study.sweep, (label for label, _ in combination), strict=True))
        yield labels, {key: v for _, changes in combination for key, v in changes.items()}


def _label(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _assign(node: Any, rest: str, value: Any, key: str) -> None:
    places: dict[str, Any] = {}
    if isinstance(node, dict):
        places = {name: name for name in node}
    elif isinstance(node, list):
        places = {r["name"]: i for i, r in enumerate(node) if isinstance(r, dict) and "name" in r}
    if rest in places:
        node[places[rest]] = value
        return
    # Names may hold dots themselves, so the longest one that fits wins.
    for name in sorted(places, key=len, reverse=True):
        if rest.startswith(f"{name}."):
            if node[places[name]] is None:
                node[places[name]] = {}
            _assign(node[places[name]], rest[len(name) + 1 :], value, key)
            return
    if isinstance(node, dict) and "." not in rest:
        node[rest] = value  # the schema judges whether the key exists
        return
    choices = ", ".join(list(places)[:12]) or "nothing"
    raise InputError(f'"{key}": there is no "{rest.split(".")[0]}" to change. There is {choices}.')
