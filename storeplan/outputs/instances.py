"""A sweep's table, joined from the rows of its groups."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from storeplan.experiments.instance_money import NOTES, money_of
from storeplan.experiments.instances import instance_groups
from storeplan.files.addresses import without_secrets
from storeplan.study.overrides import sweep_instances
from storeplan.study.paths import with_relative_paths
from storeplan.study.schema.study import Study


def instances_table(study: Study, home: Path, groups: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Labels and settings are taken from the study, as `study.json` in `home` would show them.

    The groups' own have been read as numbers where they look like one, and may be out of date.
    """
    table = pd.concat(groups).sort_values("instance", ignore_index=True)
    if NOTES[0] in table:
        known = {each.number: each for group in instance_groups(study) for each in group}
        money = [
            money_of(known[row["instance"]].plans(study), row) for row in table.to_dict("records")
        ]
        table = table.drop(columns=list(NOTES), errors="ignore").join(
            pd.DataFrame(money, dtype=float)
        )
    rows = []
    for labels, changes in sweep_instances(with_relative_paths(study, home)):
        row = {key: value for key, value in changes.items() if isinstance(value, str | int | float)}
        for axis, label in labels.items():
            row[f"{axis} (axis)" if f"{axis} (axis)" in table else axis] = label
        rows.append(without_secrets(row))
    for name, column in pd.DataFrame(rows).items():
        table[name] = column
    return table
