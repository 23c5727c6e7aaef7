"""What stores take off the bills: each bill against that of the same site without their flows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from storeplan.economics.operated import Operated
from storeplan.model.sizes import NOTHING_MW
from storeplan.outputs.bills import bills_table
from storeplan.tariffs.bills import DEMAND


@dataclass(frozen=True, eq=False)
class MeterSavings:
    behind: dict[str, np.ndarray]
    """For each connection that pays demand charges, which stores are behind its meter."""
    on_peaks: dict[tuple[str, str], float]
    """By connection and month."""
    on_energy: dict[str, float] | None
    """By month. It is known only for a site that has nothing but its meter to adjust."""

    @classmethod
    def of(cls, operated: Operated, timezone: str, baseline: Operated | None) -> "MeterSavings":
        """A store is behind the connection at its bus, or behind the only one, of its carrier."""
        system = operated.system
        connections, buses = system.connections, np.array([str(s.bus) for s in system.stores])
        is_site = len(connections) == len(system.buses) == 1 and _is_idle(operated)
        if not len(buses) or not (is_site or any(each.is_billed for each in connections)):
            return cls({}, {}, None)
        carrier = {bus.name: bus.carrier for bus in system.buses}
        alike = np.array([carrier[bus] == carrier[connections[0].bus] for bus in buses])
        at = np.array([(buses == c.bus) | alike * (len(connections) == 1) for c in connections])
        if is_site and baseline and _is_bare(baseline, operated):
            without = baseline  # in which flexible loads have found their own best hours
        else:
            without = _without_stores(operated, (at / at.sum(0).clip(1)).T)
        after, before = (_costs(each, timezone) for each in (operated, without))
        saved = before.sub(after, fill_value=0.0).reset_index()
        peaks, rest = saved[saved["kind"] == DEMAND], saved[saved["kind"] != DEMAND]
        charged = set(peaks["connection"])
        behind = {c.name: own for c, own in zip(connections, at, strict=True) if c.name in charged}
        on_energy = rest.groupby("month")["cost"].sum()
        if not (system.loads or system.flexible_loads or system.renewables):
            changes = operated.assets[operated.assets["kind"] == "deviations"]
            on_energy = on_energy.sub(changes.groupby("month")["cost"].sum(), fill_value=0.0)
        on_peaks = peaks.set_index(["connection", "month"])["cost"].to_dict()
        return cls(behind, on_peaks, on_energy.to_dict() if is_site else None)

    def peak_earnings(self, month: str, discharged_mwh: np.ndarray) -> np.ndarray:
        """Of each store. Those behind one meter share its saving by what they discharge."""
        earned = np.zeros(len(discharged_mwh))
        for name, behind in self.behind.items():
            earned += self.on_peaks.get((name, month), 0.0) * _shares(behind * discharged_mwh)
        return earned

    def shift_earnings(
        self, month: str, at_prices: np.ndarray, moved_mwh: np.ndarray
    ) -> np.ndarray:
        """Of each store. What the bill differs by from the prices is shared by the energy moved."""
        if self.on_energy is None:
            return at_prices
        at_prices = np.nan_to_num(at_prices)
        return at_prices + (self.on_energy[month] - at_prices.sum()) * _shares(moved_mwh)

    def energy_price(self, part: xr.Dataset, price: xr.DataArray) -> xr.DataArray:
        """The price at each store's bus, without the demand charge that it holds at a peak."""
        for name, behind in self.behind.items():
            trade = part.sel(connection=name, drop=True)
            at_peak = (trade["imported"] > 0) & (price > trade["import_price"])
            metered = xr.DataArray(behind, dims="store")
            price = price.where(~(at_peak & metered), trade["import_price"])
        return price


def _is_idle(operated: Operated) -> bool:
    return not (abs(operated.schedule["output"]) > NOTHING_MW).any()


def _is_bare(baseline: Operated, plan: Operated) -> bool:
    """Whether it is the same site, with no store at all."""
    others = ("scale", "import_mw", "export_mw")
    alike = all(np.allclose(baseline.mean_size(name), plan.mean_size(name)) for name in others)
    return alike and _is_idle(baseline) and not any(p.sizes.built.any() for p in baseline.periods)


def _shares(amounts: np.ndarray) -> np.ndarray:
    return amounts / (amounts.sum() or 1.0)


def _without_stores(operated: Operated, shares: np.ndarray) -> Operated:
    """A surplus that they took is sold instead, as far as it fits and does not cost money."""
    schedule = operated.schedule
    output = (schedule["discharge"] - schedule["charge"]).values @ shares
    net = schedule["imported"] - schedule["exported"] + output
    most = (0 * net + operated.mean_size("export_mw")).where(
        schedule["export_price"] >= 0, schedule["exported"]
    )
    trade = {"imported": net.clip(min=0), "exported": (-net).clip(0, most)}
    return replace(operated, schedule=schedule.assign(trade).drop_vars("netted"))


def _costs(operated: Operated, timezone: str) -> pd.Series:
    bills = bills_table({"": (operated, timezone)})
    assert bills is not None
    return bills.groupby(["connection", "month", "kind"])["cost"].sum()
