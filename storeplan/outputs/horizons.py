"""One plan's dispatch under several planning and execution horizons."""

from collections.abc import Sequence

import pandas as pd

from storeplan.dispatch.operation import read_totals
from storeplan.economics.cost_kinds import invested


def horizons_table(horizons: Sequence[tuple[int, int]], operations: Sequence[str]) -> pd.DataFrame:
    """Each horizon's dispatch, and its saving in operating cost against the first."""
    totals = list(map(read_totals, operations))
    table = pd.DataFrame(horizons, columns=["execution_hours", "planning_hours"])
    table["operating_cost"] = [each["total_cost"] - invested(each) for each in totals]
    table = table.join(pd.DataFrame(totals)[["total_cost", "unserved_mwh", "seconds"]])
    return table.assign(improvement=1 - table["operating_cost"] / table["operating_cost"].iloc[0])
