"""`bills.csv`: each connection's monthly bills, under each of the compared plans."""

from collections.abc import Iterator, Mapping

import pandas as pd

from storeplan.economics.operated import Operated
from storeplan.tariffs.billing import billing_of
from storeplan.tariffs.bills import bill

LINE = ["plan", "connection", "month", "kind", "line", "unit"]
FLOWS = ("imported", "exported", "netted")
"""A schedule without the last is netted as pays best."""


def bills_table(plans: Mapping[str, tuple[Operated, str]]) -> pd.DataFrame | None:
    """Expected over the scenarios. Each plan comes with its time zone, under its label."""
    bills = [each.assign(plan=label) for label, plan in plans.items() for each in _bills(*plan)]
    if not bills:
        return None
    periods = pd.concat(bills).groupby([*LINE, "period"], sort=False).sum()
    lines = periods.groupby(LINE, sort=False)
    table = lines.sum()
    # Days that are operated apart each have a peak of their own, and peaks do not add up.
    peaks = table.index.get_level_values("unit") == "MW"
    table.loc[peaks, "quantity"] = lines["quantity"].mean()[peaks]
    return table.reset_index()[[*LINE[:-1], "quantity", "unit", "cost"]]


def _bills(operated: Operated, timezone: str) -> Iterator[pd.DataFrame]:
    """Each scenario's bill, times its weight. Each period that was operated is billed alone."""
    for i, connection in enumerate(operated.system.connections):
        for n, period in enumerate(operated.periods):
            own = operated.schedule.isel(connection=i, time=period.steps)
            times = pd.DatetimeIndex(own["time"].values)
            billing = billing_of(connection, times, operated.step_hours, timezone)
            for k, weight in enumerate(own["weight"].values):
                occurs = own["step_weight"].values[k]  # uneven only where the bill is linear
                lines = bill(
                    billing,
                    *(occurs * own[flow].values[k] for flow in FLOWS if flow in own),
                    import_price=own["import_price"].values[k] - billing.import_rate,
                    export_price=own["export_price"].values[k] - billing.export_rate,
                )
                lines[["quantity", "cost"]] *= weight
                yield lines.assign(connection=connection.name, period=n)
