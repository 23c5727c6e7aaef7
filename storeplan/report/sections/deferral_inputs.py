"""What a deferral study assumed, and what is needed to repeat it."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import pandas as pd

from storeplan.deferral.site import deferral_of
from storeplan.report.blocks import Section, Table, Text
from storeplan.results import Results


def inputs_section(results: Results) -> Section:
    summary, study = results.summary, results.study
    keys = deferral_of(study).model_dump(exclude_none=True, exclude={"hvac": {"climate"}})
    assumed = pd.DataFrame(_flattened(keys), columns=["key", "value"])
    facts = [
        ("Step and clock", f"{study.step}, {study.timezone}"),
        ("Solver", study.solver.name),
        ("Seed", str(summary["seed"])),
        ("Versions", ", ".join(f"{name} {v}" for name, v in summary["versions"].items())),
        *((f"SHA-256 of {PurePath(path).name}", sha) for path, sha in summary["inputs"].items()),
    ]
    run = pd.DataFrame(facts, columns=["item", "value"])
    headings = {"key": "Key", "item": "Item", "value": "Value"}
    blocks = [
        Table("assumptions", "The study's deferral section.", assumed, headings, folded=True),
        Table("run", "How the results were made.", run, headings),
    ]
    text = "Beside this page, study.json holds the study as it was run, with every default."
    return Section("Assumptions and provenance", [Text(text), *blocks])


def _flattened(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | tuple):
        for name, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _flattened(inner, f"{key}.{name}" if key else str(name))
    else:
        yield key, f"{value:,.10g}" if isinstance(value, float) else str(value)
