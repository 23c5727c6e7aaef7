"""The tables of a deferral study's sweep."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from storeplan.files.addresses import without_secrets
from storeplan.study.overrides import sweep_instances
from storeplan.study.schema.study import Study

MEASURES = ("first_overloaded_year", "years_deferred", "npv")


def sweep_tables(
    study: Study, found: Iterable[tuple[pd.DataFrame, Mapping[str, Any]]]
) -> dict[str, pd.DataFrame]:
    """`found` holds each instance's verdict, and the summaries of its cases by name."""
    rows, verdicts = [], []
    each = zip(sweep_instances(study), found, strict=True)
    for number, ((labels, _), (verdict, cases)) in enumerate(each, start=1):
        names = {"instance": number}
        taken = {*names, *verdict}
        axes = {
            f"{k} (axis)" if k in taken else k: label
            for k, label in without_secrets(labels).items()
        }
        verdicts.append(verdict.assign(**names, **axes)[[*names, *axes, *verdict]])
        row: dict[str, Any] = {**names, **axes}
        for name, case in cases.items():
            if "paying" in case:
                row |= {f"{name} {key}": len(case[key]) for key in ("overloaded", "paying")}
            else:
                row |= {f"{name} {key}": case[key] for key in MEASURES}
        rows.append(row)
    return {"instances": pd.DataFrame(rows), "instance_verdicts": pd.concat(verdicts)}
