"""What stores earn by lowering demand charges, apart from what they earn on the price of energy."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from storeplan.economics.operated import Operated
from storeplan.outputs.bills import bills_table


@dataclass(frozen=True, eq=False)
class PeakShaving:
    behind: dict[str, np.ndarray]
    """For each connection that pays demand charges, which stores are behind its meter."""
    avoided: dict[tuple[str, str], float]
    """By connection and month: the charges on the same trade without those stores, less its own."""
    stores: int

    @classmethod
    def of(cls, operated: Operated, timezone: str) -> "PeakShaving":
        """A store is behind the connection at its bus, or behind the system's only one."""
        system, schedule = operated.system, operated.schedule
        connections, buses = system.connections, np.array([str(s.bus) for s in system.stores])
        if not len(buses) or not any(each.is_billed for each in connections):
            return cls({}, {}, len(buses))
        at = np.array([(buses == each.bus) | (len(connections) == 1) for each in connections])
        output = (schedule["discharge"] - schedule["charge"]).values @ (at / at.sum(0).clip(1)).T
        imported = (schedule["imported"] - schedule["exported"] + output).clip(min=0)
        without = replace(operated, schedule=schedule.assign(imported=imported))
        after, before = (_demand_charges(each, timezone) for each in (operated, without))
        avoided = before.sub(after, fill_value=0.0)
        charged = set(avoided.index.get_level_values("connection"))
        behind = {c.name: own for c, own in zip(connections, at, strict=True) if c.name in charged}
        return cls(behind, avoided.to_dict(), len(buses))

    def earnings(self, month: str, discharged_mwh: np.ndarray) -> np.ndarray:
        """Of each store. Those behind one meter share its saving by what they discharge."""
        earned = np.zeros(self.stores)
        for name, behind in self.behind.items():
            if (own := behind * discharged_mwh).sum() > 0:
                earned += self.avoided.get((name, month), 0.0) * own / own.sum()
        return earned

    def energy_price(self, part: xr.Dataset, price: xr.DataArray) -> xr.DataArray:
        """The price at each store's bus, without the demand charge that it holds at a peak."""
        for name, behind in self.behind.items():
            trade = part.sel(connection=name, drop=True)
            at_peak = (trade["imported"] > 0) & (price > trade["import_price"])
            price = price.where(
                ~(at_peak & xr.DataArray(behind, dims="store")), trade["import_price"]
            )
        return price


def _demand_charges(operated: Operated, timezone: str) -> pd.Series:
    bills = bills_table({"": (operated, timezone)})
    assert bills is not None
    return bills[bills["kind"] == "demand"].groupby(["connection", "month"])["cost"].sum()
