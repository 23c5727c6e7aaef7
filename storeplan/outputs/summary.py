"""The two files that every kind of study ends with: `study.json` and `summary.json`."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from storeplan.economics.verdict import verdict_of
from storeplan.errors import StudyWarning
from storeplan.files.addresses import without_secrets
from storeplan.files.atomic import write_text
from storeplan.provenance import commit, versions
from storeplan.results import FORMAT, Results, home_note
from storeplan.study.paths import relative, with_relative_paths
from storeplan.study.schema.study import Study


def write_summary(
    folder: Path,
    study: Study,
    home: Path,
    findings: Mapping[str, Any],
    inputs: Mapping[str, str],
    warnings: Sequence[StudyWarning] = (),
) -> None:
    """`inputs` holds the hash of each input.

    Results get passed on, so every file is named from `home`, the folder of the study file, and no
    address keeps its query or password.
    """
    if note := home_note(folder):
        write_text(note, relative(home, note.parent.resolve()))
    # The look of the figures may change without these files.
    stored = with_relative_paths(study, home).model_dump_json(exclude={"report"})
    _write_json(folder / "study.json", json.loads(stored))
    summary = {
        "format": FORMAT,
        "name": study.name,
        **findings,
        "warnings": [asdict(warning) for warning in warnings],
        "seed": study.seed,
        "versions": versions(),
        "commit": commit(),
        "inputs": {
            relative(name, home) if os.path.isabs(name) else name: digest
            for name, digest in inputs.items()
        },
    }
    if "invest" in findings:  # a deferral study has a table of verdicts instead
        summary["verdict"] = verdict_of(Results(folder, summary, study)).as_json()
    _write_json(folder / "summary.json", summary)


def _write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(
        path, json.dumps(without_secrets(content), indent=1, ensure_ascii=False, allow_nan=False)
    )
