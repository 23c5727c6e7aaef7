"""Several plans, such as those of twelve months, side by side as tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from storeplan.model.solution.plan import Plan
from storeplan.model.solution.size_tables import lines_table, storage_table
from storeplan.study.schema.system import System


def parts_table(plans: Mapping[str, Plan]) -> pd.DataFrame:
    keys = ("status", "objective", "lower_bound", "gap", "seconds")
    return pd.DataFrame(
        {"part": label} | {key: getattr(plan, key) for key in keys} for label, plan in plans.items()
    )


def part_sizes_table(system: System, plans: Mapping[str, Plan]) -> pd.DataFrame:
    tables = []
    for label, plan in plans.items():
        stores = storage_table(system, plan.sizes, plan.break_even_share).assign(
            part=label, kind="storage"
        )
        lines = lines_table(system, plan.sizes).assign(part=label, kind="line")
        tables += [stores, lines.rename(columns={"capacity_mw": "power_mw"})]
    columns = ["part", "kind", "name", "power_mw", "energy_mwh", "break_even_share"]
    return pd.concat(tables, ignore_index=True)[columns]


def bounds_table(plans: Mapping[str, Plan]) -> pd.DataFrame:
    rows = [(label, *row) for label, plan in plans.items() for row in plan.bounds]
    return pd.DataFrame(rows, columns=["part", "seconds", "lower_bound", "objective"]).replace(
        [np.inf, -np.inf], np.nan
    )
