"""Checking a study's alternatives and the instances of its sweep, before any is solved."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from os.path import commonprefix
from typing import Any

from pydantic import ValidationError

from storeplan.errors import InputError
from storeplan.files.hints import closest
from storeplan.study import limits
from storeplan.study.checks.references import TABLES
from storeplan.study.checks.schema_errors import explain
from storeplan.study.checks.sections import study_mistakes
from storeplan.study.checks.system import EXPANSION_COSTS
from storeplan.study.loading.document import Address, dotted
from storeplan.study.loading.mistakes import Mistake
from storeplan.study.overrides import override
from storeplan.study.schema.base import listed
from storeplan.study.schema.study import Study

# Instances times rows, up to which every combination is checked. Past it, each value is checked
# once, beside the first values of the other axes.
EVERY_COMBINATION = 20_000


@dataclass(frozen=True)
class _Change:
    key: str
    value: Any
    address: Address
    """Of the value, in the study as written."""
    key_address: Address


def variant_mistakes(study: Study, own: list[Mistake], lost: set[Address]) -> list[Mistake]:
    """The mistakes that the changes bring, beyond the study's `own` and what was `lost` from it."""
    if not (study.alternatives or study.sweep):
        return []
    if too_many := list(_excess(study)):
        return too_many
    raw = study.model_dump(mode="json", exclude={"sweep", "alternatives"})
    seen = {(mistake.address, mistake.text) for mistake in own}
    found: list[Mistake] = []
    axes = list(_axes(study, found))
    variants = [
        [_Change(k, v, at := ("alternatives", label, k), at) for k, v in changes.items()]
        for label, changes in study.alternatives.items()
    ]
    every = [*variants, *(axis[0] for axis in axes)]
    unknown = dict(_unknown_keys(study, raw, {c.key for changes in every for c in changes}))
    gone = tuple(f"{dotted(raw, address)}." for address in lost)
    for change in itertools.chain(*every):
        if change.key in unknown and not f"{change.key}.".startswith(gone):
            found.append(Mistake(change.key_address, unknown[change.key]))
    for n, changes in enumerate([*variants, *_instances(study, axes)]):
        usable = [change for change in changes if change.key not in unknown]
        for mistake in _mistakes(study, usable):
            fault = (mistake.address, mistake.text)
            if fault not in seen and not mistake.follows_from(lost):
                found.append(_blamed(mistake, usable, raw))
                if n >= len(variants):  # a sweep meets the same fault in many instances
                    seen.add(fault)
    return found


def changed_keys(study: Study) -> Iterator[tuple[Address, str, list[Any]]]:
    """Each key that an alternative or a sweep changes: where it is named, and its values."""
    for label, changes in study.alternatives.items():
        yield from ((("alternatives", label, key), key, [value]) for key, value in changes.items())
    for axis in _axes(study, []):
        for of_key in zip(*axis, strict=True):
            yield of_key[0].key_address, of_key[0].key, [change.value for change in of_key]


def _excess(study: Study) -> Iterator[Mistake]:
    count = math.prod(len(axis.values) for axis in study.sweep.values())
    if count > limits.SWEEP_INSTANCES:
        text = f"sweep has {count:,} instances, above the limit of {limits.SWEEP_INSTANCES:,}."
        yield Mistake(("sweep",), f"{text} Use fewer values, or split it into several studies.")
    if len(study.alternatives) > limits.ALTERNATIVES:
        text = f"alternatives has more entries than the limit of {limits.ALTERNATIVES}."
        yield Mistake(("alternatives",), f"{text} Use a sweep.")


def _axes(study: Study, found: list[Mistake]) -> Iterator[list[list[_Change]]]:
    """For each axis, the changes at each of its sound values."""
    set_by: dict[str, str] = {}
    for name, axis in study.sweep.items():
        at_keys, at_values = ("sweep", name, "set"), ("sweep", name, "values")
        keys = listed(axis.set)
        for key in keys:
            if key in set_by:
                text = f'set "{key}" is already set by the axis {set_by[key]}. Set each key once.'
                found.append(Mistake(at_keys, text))
            set_by[key] = name
        for address, given in ((at_keys, keys), (at_values, axis.values)):
            if not given:
                found.append(Mistake(address, f"{address[-1]} is empty. Give at least one."))
        points, spelt = [], set()
        given = axis.values
        for label, value in given.items() if isinstance(given, dict) else enumerate(given):
            at = (*at_values, label)
            if isinstance(label, int) and str(value) in spelt:
                found.append(Mistake(at, "this value is listed twice. Remove one."))
            spelt.add(str(value))
            if isinstance(axis.set, str):
                points.append([_Change(axis.set, value, at, at_keys)])
            elif isinstance(value, list | tuple) and len(value) == len(keys):
                points.append([_Change(k, value[n], (*at, n), at_keys) for n, k in enumerate(keys)])
            else:
                text = f"the axis sets {len(keys)} keys. Give each value as a list of {len(keys)}."
                found.append(Mistake(at, text))
        if points:
            yield points


def _instances(study: Study, axes: list[list[list[_Change]]]) -> Iterator[list[_Change]]:
    rows = sum(len(getattr(study.system, table)) for table in TABLES) + len(study.system.stores)
    rows += sum(1 + len(series.values or ()) // 100 for series in study.series.values())
    firsts = [axis[0] for axis in axes]
    combinations: Any = itertools.product(*axes)
    if math.prod(map(len, axes)) * rows > EVERY_COMBINATION:
        combinations = (
            [*firsts[:n], point, *firsts[n + 1 :]] for n, axis in enumerate(axes) for point in axis
        )
    for combination in combinations if axes else ():
        yield list(itertools.chain(*combination))


def _unknown_keys(study: Study, raw: Any, keys: set[str]) -> Iterator[tuple[str, str]]:
    for key in keys:
        # A key inside a part that is replaced as well can only be judged with that change.
        if any(key.startswith(f"{other}.") for other in keys):
            continue
        try:
            override(study, {key: None})
        except InputError as error:
            yield key, _no_such_key(key, raw, error)
        except ValidationError:
            pass


def _no_such_key(key: str, raw: Any, error: InputError) -> str:
    meant = closest(key, (dotted(raw, address) for address in _addresses(raw)))
    return f'"{key}" is not a key of the study. Did you mean "{meant}"?' if meant else str(error)


def _addresses(raw: Any) -> Iterator[Address]:
    rows = enumerate(raw) if isinstance(raw, list) and raw and isinstance(raw[0], dict) else ()
    for key, item in raw.items() if isinstance(raw, dict) else rows:
        yield (key,)
        yield from ((key, *rest) for rest in _addresses(item))


def _mistakes(study: Study, changes: list[_Change]) -> list[Mistake]:
    # Only the study's own plan gets these jobs.
    study = study.model_copy(update={"bound": None, "near_optimal": None})
    try:
        if not changes:
            return []
        variant = override(study, {c.key: c.value for c in changes})
        return [
            *study_mistakes(variant),
            *_unclear_scales(study, variant, changes),
            *_free_stores(study, variant, changes),
        ]
    except ValidationError as error:
        return explain(error, Study)
    except InputError as error:
        return [Mistake((), str(error))]


def _unclear_scales(study: Study, variant: Study, changes: list[_Change]) -> Iterator[Mistake]:
    """A farm without `scale` stands at 1, or at 0 if it can grow. A change must not swap those."""
    keys = {change.key for change in changes}
    unscaled = {f.name: f for f in study.system.renewables if "scale" not in f.model_fields_set}
    for n, farm in enumerate(variant.system.renewables):
        row = f"system.renewables.{farm.name}"
        costs = (key for key in EXPANSION_COSTS if f"{row}.{key}" in keys)
        if farm.name not in unscaled or not (cost := next(costs, None)):
            continue
        if farm.expandable != unscaled[farm.name].expandable and f"{row}.scale" not in keys:
            text = (
                f'scale of "{farm.name}" is left out, which means 0 with an expansion_cost and 1 '
                "without. Give the scale that stands there today."
            )
            yield Mistake(("system", "renewables", n, cost), text)


def _free_stores(study: Study, variant: Study, changes: list[_Change]) -> Iterator[Mistake]:
    """Giving a candidate its sizes would make it an existing store, which costs nothing."""
    keys = {change.key for change in changes}
    candidates = {row.name for row in study.system.storage if not row.existing}
    for n, row in enumerate(variant.system.storage):
        costs = (
            row.power_cost,
            row.energy_cost,
            row.power_overnight_cost,
            row.energy_overnight_cost,
        )
        sized = row.existing and f"system.storage.{row.name}.power_mw" in keys
        if sized and row.name in candidates and (any(costs) or row.preset):
            text = (
                f'power_mw makes "{row.name}" a store that exists, and so costs nothing. To price '
                "given sizes, use invest: {method: fixed, storage: ...}."
            )
            yield Mistake(("system", "storage", n, "power_mw"), text)


def _blamed(mistake: Mistake, changes: list[_Change], raw: Any) -> Mistake:
    """The mistake, moved to the written value that most likely caused it."""
    by_key = {change.key: change for change in changes}
    for n in range(len(mistake.address), 0, -1):
        if change := by_key.get(dotted(raw, mistake.address[:n])):
            return Mistake(change.address + mistake.address[n:], mistake.text)
    key = dotted(raw, mistake.address)
    change = max(changes, key=lambda change: len(commonprefix([change.key, key])))
    return Mistake(change.address, f"with this value, {mistake.worded(raw)}")
