"""Whether each axis of a sweep moves anything."""

import numpy as np
import pandas as pd

from storeplan.experiments.instance_money import MONEY
from storeplan.study.overrides import sweep_instances
from storeplan.study.schema.study import Study

SIZE_ENDINGS = (
    *(" power_mw", " charge_power_mw", " energy_mwh", " capacity_mw", " generator_mw", " scale"),
    *(" import_mw", " export_mw"),
)
SAME_SHARE = 1e-4
"""Of a column's largest value. A smaller difference is within the solver's gap."""


def axis_effects(study: Study, instances: pd.DataFrame) -> pd.DataFrame:
    """For each `axis` with several values: `moves_plan` and `moves_value`, at any value of the
    others. The value is the objective, or any figure of money."""
    labels = pd.DataFrame([labels for labels, _ in sweep_instances(study)])
    numbers = instances.sort_values("instance", ignore_index=True).select_dtypes("number")
    sizes = numbers[[name for name in numbers if str(name).endswith(SIZE_ENDINGS)]]
    values = numbers[numbers.columns.intersection(["objective", "total_cost", *MONEY])]

    def moves(table: pd.DataFrame, axis: str) -> bool:
        others = [labels[name] for name in labels if name != axis] or [np.zeros(len(table))]
        alike = table.fillna(0.0).groupby(others)
        spread = (alike.max() - alike.min()).max()
        return bool((spread > SAME_SHARE * table.abs().max() + 1e-6).any())

    rows = [(a, moves(sizes, a), moves(values, a)) for a in study.sweep if labels[a].nunique() > 1]
    return pd.DataFrame(rows, columns=["axis", "moves_plan", "moves_value"])
