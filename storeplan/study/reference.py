"""The study reference, made from the schema: `python -m storeplan.study.reference docs`."""

import inspect
import json
import sys
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from storeplan.study import limits
from storeplan.study.checks.work import FEWEST_STEPS, SERIES_PER_STEP
from storeplan.study.loading.key_types import Shape, keys_of, noted_keys, shape_of
from storeplan.study.schema.network import Network
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System
from storeplan.study.schema.tariff import Tariff, UrdbFile

GENERATED = "<!-- Generated: python -m storeplan.study.reference docs -->"
OPENING = f"""\
# Study reference

{GENERATED}

A study is one YAML file. Units are MW, MWh, hours and one currency. An unknown or doubled key is an
error, and `storeplan check STUDY.yaml` lists all mistakes at once. Each section has a page of its
own, to which the [top level](#top-level) links.

## Writing a study

**Values** take the type of their key. `1e-4` is a number where a number is wanted, and `no`, `010`
and `2020-01-01` are text where text is wanted. A single value may stand for a list of one.

**Paths** start from the folder of the file in which they are written.

**Tables** are a list of rows, or the path of a CSV or Excel file whose columns are the keys. An
empty cell takes the default. In one cell, write several buses as `north; south` and `sizes` as
`10x40; 20x80`, or either as a YAML list in brackets. A column of remarks, such as `notes`,
`source` or any whose header starts with `#`, is left out.
Save names beyond Western European letters as UTF-8, or give `encoding`.

**`extends: other.yaml`** starts from another study. Mappings merge key by key, lists and tables are
replaced, `null` removes a key, and a section whose `method` changes is replaced whole.

**Alternatives and sweeps** change keys by their dotted names, with a row under its name. A value is
written as it would be at that key, so it may name a table or a file.

```yaml
alternatives:
  our plan: {{invest: {{method: fixed, storage: plan.csv}}}}
sweep:
  price: {{set: system.storage.battery.energy_cost, values: [10000, 20000]}}
```

## Limits

| What | At most |
|---|---|
| A study file | {limits.STUDY_FILE_MB} MB |
| Its values, with aliases written out | {limits.VALUES:,} |
| Levels of nesting | {limits.NESTING} |
| Files that extend one another | {limits.EXTENDED_FILES} |
| A table | {limits.TABLE_FILE_MB} MB |
| A network file | {limits.NETWORK_FILE_MB:,} MB |
| Instances of a sweep | {limits.SWEEP_INSTANCES:,} |
| Alternatives | {limits.ALTERNATIVES} |
| The size of the work: steps × scenarios | {limits.WORK_STEPS:,} |
| The plan's steps × scenarios × buses and assets | {limits.WORK_ASSET_STEPS:,} |
| Steps in a unit's minimum time | {limits.MEMORY_STEPS:,} |

The plan's scenarios, the validation's scenarios, its replications, the Monte Carlo draws and the
sizes of a mesh are each held to that size. A scenario counts as at least {FEWEST_STEPS} steps, and
a study with over {SERIES_PER_STEP} series counts in proportion. `storeplan check` prints the size.
"""
# Loading replaces these keys, so the schema does not hold them.
LOADED: dict[type[BaseModel], tuple[str, Shape, str]] = {
    Study: ("extends", Shape(scalars=keys_of(Study)["paper"].scalars), "A study to start from."),
    System: ("network", shape_of(Network), "See [Networks](networks.md)."),
    Tariff: (
        "urdb",
        shape_of(Path | UrdbFile),
        "A rate to start from. The other keys replace its own.",
    ),
}
OWN_KEYS_FIRST = ("method", "name", "bus", "bus0", "bus1")


def pages() -> dict[str, str]:
    """The index, and a page for each top-level section: their Markdown, by their paths."""
    found, links = {}, {}
    for key, shape, _, _ in _rows(Study):
        if text := "\n".join(_sections(key, shape)).removeprefix(f"## `{key}`\n\n"):
            links[key] = path = f"reference/{key}.md"
            text = text.replace("](", "](../")  # the docstrings link from the folder above
            found[path] = f"# `{key}`\n\n{GENERATED}\n\n{text}"
    index = "\n".join([OPENING, "## Top level\n", *_table(Study, links)])
    return {"study-reference.md": index, **found}


def _sections(name: str, shape: Shape) -> Iterator[str]:
    """The tables of the sections that a key can hold, each followed by those within it."""
    inner = shape.entry or shape.item or shape
    name += ".<name>" if shape.entry else ""
    methods = {section: method for method, section in inner.methods.items()}
    for section in inner.sections:
        which = f" with `method: {methods[section]}`" if len(methods) > 1 else ""
        yield f"## `{name}`{which}\n"
        yield from _table(section, {})
        for key, within, _, _ in _rows(section):
            yield from _sections(f"{name}.{key}", within)


def _table(section: type[BaseModel], links: dict[str, str]) -> Iterator[str]:
    yield f"{inspect.cleandoc(section.__doc__ or '')}\n"
    yield "| Key | Takes | Default | Meaning |\n|---|---|---|---|"
    for key, shape, default, meaning in _rows(section):
        shown = f"[`{key}`]({links[key]})" if key in links else f"`{key}`"
        cells = (shown, str(shape), default, meaning)
        yield "| " + " | ".join(" ".join(c.split()).replace("|", "\\|") for c in cells) + " |"
    yield ""


def _rows(section: type[BaseModel]) -> Iterator[tuple[str, Shape, str, str]]:
    """Each key that users write, with its shape, its default and its meaning."""
    keys = keys_of(section)
    for key in sorted(keys, key=lambda key: key not in OWN_KEYS_FIRST):
        if key not in noted_keys(section):
            default, meaning = _about(section.model_fields[key], keys[key])
            is_derived = key in getattr(section, "DERIVABLE", ())
            yield key, keys[key], "" if is_derived else default, meaning
    if section in LOADED:
        key, shape, meaning = LOADED[section]
        yield key, shape, "", meaning


def _about(field: FieldInfo, shape: Shape) -> tuple[str, str]:
    """The default, and the meaning."""
    meaning, default = field.description or "", field.default
    if not meaning and (inner := (shape.entry or shape.item or shape).sections):
        meaning = (
            "One of several methods." if len(inner) > 1 else (inner[0].__doc__ or "").split("\n")[0]
        )
    if field.is_required():
        return "required", meaning
    if isinstance(default, BaseModel):
        return f"`method: {vars(default)['method']}`" if "method" in vars(default) else "", meaning
    if default is None or default in ((), {}, ""):
        return "", meaning
    spelt = (
        f"{default:g}" if isinstance(default, float) else json.dumps(default, ensure_ascii=False)
    )
    return f"`{spelt.replace(chr(34), '')}`", meaning


if __name__ == "__main__":
    for path, page in pages().items():
        Path(sys.argv[1], path).write_bytes(page.encode())
