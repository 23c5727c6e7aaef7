"""The reference of the study file, made from the schema: `python -m storeplan.study.reference`."""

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

OPENING = f"""\
# Study reference

<!-- Generated: python -m storeplan.study.reference > docs/study-reference.md -->

A study is one YAML file. Units are MW, MWh, hours and one currency. An unknown or doubled key is an
error, and `storeplan check STUDY.yaml` lists all mistakes at once.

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


def reference() -> str:
    """The page, as Markdown."""
    return "\n".join([OPENING, *_sections(Study, "", "Top level")])


def _sections(section: type[BaseModel], path: str, title: str) -> Iterator[str]:
    keys = {key: shape for key, shape in keys_of(section).items() if key not in noted_keys(section)}
    order = sorted(keys, key=lambda key: key not in OWN_KEYS_FIRST)
    rows = [(key, keys[key], *_about(section.model_fields[key], keys[key])) for key in order]
    derived = getattr(section, "DERIVABLE", ())
    rows = [(key, shape, "" if key in derived else d, text) for key, shape, d, text in rows]
    if section in LOADED:
        key, shape, meaning = LOADED[section]
        rows.append((key, shape, "", meaning))
    yield f"{'###' if '.' in path.removesuffix('.').removesuffix('.<name>') else '##'} {title}\n"
    yield f"{inspect.cleandoc(section.__doc__ or '')}\n"
    yield "| Key | Takes | Default | Meaning |\n|---|---|---|---|"
    for key, shape, default, meaning in rows:
        cells = (f"`{key}`", str(shape), default, meaning)
        yield "| " + " | ".join(" ".join(c.split()).replace("|", "\\|") for c in cells) + " |"
    yield ""
    for key, shape, _, _ in rows:
        inner = shape.entry or shape.item or shape
        name = f"{path}{key}" + (".<name>" if shape.entry else "")
        methods = {model: f" with `method: {method}`" for method, model in inner.methods.items()}
        for model in inner.sections:
            yield from _sections(model, f"{name}.", f"`{name}`{methods.get(model, '')}")


def _about(field: FieldInfo, shape: Shape) -> tuple[str, str]:
    """The default, and the meaning."""
    meaning, default = field.description or "", field.default
    if not meaning and (inner := (shape.entry or shape.item or shape).sections):
        meaning = "See below." if len(inner) > 1 else (inner[0].__doc__ or "").split("\n")[0]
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
    sys.stdout.buffer.write(reference().encode())
