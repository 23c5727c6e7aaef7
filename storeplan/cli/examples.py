"""`storeplan examples` and `storeplan init`: the shipped studies, listed and copied."""

import csv
import os
import re
import shlex
import shutil
import textwrap
from pathlib import Path

from storeplan.errors import InputError
from storeplan.files.atomic import write_text
from storeplan.study.copying import copy_study
from storeplan.study.json_schema import json_schema
from storeplan.study.loading.yaml_nodes import combine, read_layers
from storeplan.workflow.catalogue import ROOT, shipped_studies, shipped_study

SCHEMA_FILE = "study.schema.json"
WIDEST = 110


def run_times() -> dict[str, str]:
    """The measured time of each shipped study that has one, as in `docs/benchmarks.md`."""
    with (ROOT / "config" / "timings.csv").open(encoding="utf-8", newline="") as file:
        return {row["study"]: row["time"] for row in csv.DictReader(file)}


def list_examples() -> None:
    times, rows = run_times(), [("Example", "Takes", "Shows")]
    for name, path in sorted(shipped_studies().items(), key=lambda item: item[0] != "starter"):
        description = combine(read_layers(path, [])).plain().get("description", "")
        first_sentence = re.split(r"(?<=\.)\s+(?=[A-Z])", description.strip())[0]
        rows.append((name, times.get(name, "not timed"), first_sentence))
    names, takes = (max(len(row[column]) for row in rows) for column in (0, 1))
    width = min(max(shutil.get_terminal_size().columns, 60), WIDEST)
    for name, time, shows in rows:
        lead = f"{name:<{names}}  {time:>{takes}}  "
        print(textwrap.fill(shows, width, initial_indent=lead, subsequent_indent=" " * len(lead)))
    print("\nTimes are on 2 cores. To copy one: storeplan init FOLDER --example NAME")


def start_from(example: str, folder: Path) -> None:
    schema, text = folder / SCHEMA_FILE, json_schema()
    if os.path.lexists(schema) and not (schema.is_file() and schema.read_bytes() == text.encode()):
        raise InputError(f"{schema} exists already. Move it away, or choose an empty folder.")
    path = copy_study(shipped_study(example), folder)
    write_text(schema, text)
    for_editors = f"# yaml-language-server: $schema={SCHEMA_FILE}\n"
    write_text(path, for_editors + path.read_text(encoding="utf-8"))
    print(f"Wrote {path}. Edit it, then: storeplan run {shlex.quote(str(path))}")
