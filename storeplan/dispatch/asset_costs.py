"""What each asset cost in each month."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import pandas as pd

from storeplan.dispatch.scenario import DispatchedScenario
from storeplan.model.case import Case
from storeplan.model.solution.schedule_costs import step_costs
from storeplan.study.calendar import local_spans

COLUMNS = ["month", "kind", "column", "asset", "cost"]


def costs_by_asset(
    cases: Sequence[Case], dispatched: Sequence[Sequence[DispatchedScenario]]
) -> pd.DataFrame:
    """Expected costs that are not zero. `asset` is the row in its table.

    `dispatched` holds each scenario, for each of the cases, which follow each other in time.
    """
    expected: dict[tuple[str, str], list[np.ndarray]] = {}
    for case, operated in zip(cases, dispatched, strict=True):
        sums: dict[tuple[str, str], np.ndarray] = {}
        for k, each in enumerate(operated):
            own = case.scenario(k)
            for rate, cost in chain(step_costs(own, each.rolled.schedule), each.settlement(own)):
                key, cost = (rate.kind, rate.column), cost if cost.ndim == 2 else cost[:, None]
                sums[key] = sums.get(key, 0.0) + case.weights[k] * cost
        for key, cost in sums.items():
            expected.setdefault(key, []).append(cost)
    times = pd.DatetimeIndex(np.concatenate([case.times for case in cases]))
    months = local_spans(times, cases[0].step_hours, cases[0].timezone)
    rows = [
        (month, *key, asset, cost)
        for key, parts in expected.items()
        for costs in [np.concatenate(parts)]
        for month, span in months.items()
        for asset, cost in enumerate(costs[span].sum(axis=0))
        if cost
    ]
    return pd.DataFrame(rows, columns=COLUMNS)
