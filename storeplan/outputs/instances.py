"""A sweep's table, joined from the rows of its groups."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from storeplan.experiments.instance_money import MONEY, NOTES, money_of
from storeplan.experiments.instances import instances_of
from storeplan.files.addresses import without_secrets
from storeplan.study.paths import with_relative_paths
from storeplan.study.schema.study import Study

RESERVED = ("total_cost", "unserved_mwh", *MONEY)
"""No axis takes the name of one of these results, even in a sweep that lacks it."""


def instances_table(study: Study, home: Path, groups: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Each instance's settings and labels, as `study.json` in `home` shows them, and its results.

    An axis keeps its name, unless a result has it.
    """
    table = pd.concat(groups, ignore_index=True)
    if NOTES[0] in table:
        known = {each.number: each for each in instances_of(study)}
        records = table.to_dict("records")
        money = [money_of(known[row["instance"]].plans(study), row) for row in records]
        table = table.drop(columns=list(NOTES), errors="ignore")
        table = table.join(pd.DataFrame(money, dtype=float))
    rows = []
    for each in instances_of(with_relative_paths(study, home)):
        row = {
            k: value for k, value in each.changes.items() if isinstance(value, str | int | float)
        }
        for axis, label in each.labels.items():
            row[f"{axis} (axis)" if axis in (*table, *RESERVED) else axis] = label
        rows.append({"instance": each.number} | without_secrets(row))
    return pd.DataFrame(rows).merge(table, on="instance")
