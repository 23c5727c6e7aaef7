"""What each store does and earns, and what the system needs month by month.

All figures are expected sums over the period that was operated. A store's main role is the service
that earns it most: in cash where that is known, and else at the system's prices.
"""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from storeplan.economics.operated import Operated, expected_sum
from storeplan.model.case import attribute
from storeplan.model.sizes import Sizes
from storeplan.outputs.meter_savings import MeterSavings
from storeplan.outputs.services import by_month, counted_hours, stores_incomes
from storeplan.outputs.units import RUNNING
from storeplan.study.schema.assets import Generator
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system import System

SERVICES = {
    "shift_earnings": "time shift",
    "peak_earnings": "peak shaving",
    "up_earnings": "upward reserve",
    "down_earnings": "downward reserve",
}
SYMMETRIC = "of_which_symmetric"
"""The part of the upward and downward earnings that is for amounts held both ways."""
SUMS = (
    "charged_mwh",
    "shifted_mwh",
    "reserve_up_mwh",
    "reserve_down_mwh",
    "cycles",
    *SERVICES,
    SYMMETRIC,
)
OVER_MONTHS = {"power_mw": "max", "energy_mwh": "max"} | dict.fromkeys(SUMS, "sum")
ROLE_COLUMNS = ["month", "name", "site", *OVER_MONTHS]


def is_baseload(unit: Generator) -> bool:
    """It must run, or is committed for a whole period. All other units are flexible."""
    return unit.commitment != "step"


def site_of(system: System, store: Storage) -> str:
    """The kind of site: as given, or by the first farm, plant or load that shares its bus."""
    farms = [
        f for f in system.renewables if store.charges_from in (f.name, None) and f.bus == store.bus
    ]
    units = [unit for unit in system.generators if unit.bus == store.bus]
    kinds = [store.site] + [f"{farm.technology or farm.series} farm" for farm in farms]
    kinds += ["baseload" for unit in units if is_baseload(unit)]
    kinds += ["load" for load in system.loads if load.bus == store.bus] + ["plant" for _ in units]
    return next((kind for kind in kinds if kind), "junction")


def _total(part: xr.Dataset, values: xr.DataArray) -> np.ndarray:
    by_step = values.transpose("scenario", "time", ...).values
    return part.attrs["step_hours"] * expected_sum(part, by_step)


def _needed(part: xr.Dataset, way: str) -> xr.DataArray:
    """The share of the unsold offers that is required. Room that costs nothing can exceed it."""
    offered = part[f"unit_{way}"].sum("generator") + part[f"store_{way}"].sum("store")
    offered = offered - part[f"sold_{way}"].sum("connection")
    return (part[f"{way}_needed"] / offered.where(offered > 0)).clip(0, 1).fillna(0)


def monthly_roles(
    operated: Operated, timezone: str, sizes: Mapping[str, Sizes], baseline: Operated | None = None
) -> pd.DataFrame:
    """One row for each month and built store. `sizes` is by month, or under "" for all months."""
    system, tables = operated.system, []
    stores, savings = system.stores, MeterSavings.of(operated, timezone, baseline)
    for month, within in by_month(operated, timezone) if stores else ():
        own, part = sizes.get(month) or sizes[""], within.schedule
        price = part["price"].sel(bus=xr.DataArray([store.bus for store in stores], dims="store"))
        price = savings.energy_price(part, price)
        charged, shifted = within.mwh("charge"), within.mwh("discharge")
        sales = stores_incomes(within)
        at_prices = _total(part, price * (part["discharge"] - part["charge"]))
        usable = own.usable_mwh(stores)
        table = {
            "month": month,
            "name": [store.name for store in stores],
            "site": [site_of(system, store) for store in stores],
            "power_mw": own.power_mw,
            "energy_mwh": own.energy_mwh,
            "charged_mwh": charged,
            "shifted_mwh": shifted,
            "cycles": (shifted + within.mwh("called_up"))
            / attribute(stores, "discharge_efficiency")
            / np.where(usable > 0, usable, np.inf),
            "shift_earnings": savings.shift_earnings(month, at_prices, charged + shifted),
            "peak_earnings": savings.peak_earnings(month, shifted),
            SYMMETRIC: sales["both"],
        }
        for way in ("up", "down"):
            sold = part[f"backed_{way}"].sum("service")
            unsold = part[f"store_{way}"] - sold
            table[f"reserve_{way}_mwh"] = _total(part, sold + unsold * _needed(part, way))
            required = part[f"{way}_price"].where(part[f"{way}_needed"] > 0, 0.0)
            table[f"{way}_earnings"] = sales[way] + _total(part, unsold * required)
        tables.append(pd.DataFrame(table)[own.built])
    rows = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=ROLE_COLUMNS)
    return with_role(rows[ROLE_COLUMNS])


def store_roles(monthly: pd.DataFrame) -> pd.DataFrame:
    """Each store over the whole period, at its largest size."""
    how = {"site": "first"} | OVER_MONTHS
    return with_role(monthly.groupby("name", sort=False, as_index=False).agg(how))


def site_roles(monthly: pd.DataFrame) -> pd.DataFrame:
    """Each kind of site over the whole period. Its stores' cycles are weighted by energy."""
    weighted = monthly.assign(cycles=monthly["cycles"] * monthly["energy_mwh"])
    months = weighted.groupby(["site", "month"], sort=False)[list(OVER_MONTHS)].sum()
    months["cycles"] /= months["energy_mwh"].where(months["energy_mwh"] > 0)
    return with_role(months.groupby("site", sort=False).agg(OVER_MONTHS).reset_index())


def with_earnings(
    levelised: pd.DataFrame, monthly: pd.DataFrame, operated: Operated
) -> pd.DataFrame:
    """`levelised_costs.csv`, with what each store earns in a year, less its running cost."""
    names = operated.system.names["store"]
    running = pd.Series(operated.paid(len(names), "kind", "storage_operation"), names)
    earned = (
        monthly[list(SERVICES)].sum(axis=1, skipna=False).groupby(monthly["name"]).sum(min_count=1)
    )
    table = levelised.copy()
    table.insert(3, "yearly_earnings", table["name"].map(operated.per_year * (earned - running)))
    return table


def with_role(table: pd.DataFrame) -> pd.DataFrame:
    earnings = table[list(SERVICES)].astype(float).fillna(0)
    earnings = earnings.rename(columns=SERVICES)
    earnings["symmetric reserve"] = both = table[SYMMETRIC].astype(float)
    for way in ("up", "down"):
        earnings[SERVICES[f"{way}_earnings"]] -= both / 2
    role = earnings.idxmax(axis=1) if len(table) else pd.Series(dtype=str)
    return table.assign(role=role.where(earnings.max(axis=1) > 0.005, "none"))


def system_months(operated: Operated, timezone: str, periods: pd.DataFrame) -> pd.DataFrame:
    system = operated.system
    units = system.units
    baseload = np.array([is_baseload(unit) for unit in units], dtype=bool)
    electric = np.array([unit.bus in system.reserve_buses for unit in units], dtype=bool)
    technologies = np.array([farm.technology or farm.series for farm in system.renewables])
    starts = pd.to_datetime(periods["start"]).to_numpy()
    hourly_storage_cost, rows = (periods["storage"] / periods["hours"]).to_numpy(), []
    for month, within in by_month(operated, timezone):
        part, paid, hours = within.schedule, within.assets, counted_hours(within)
        total = {name: within.mwh(name) for name in ("available", "used", "on")}
        running = paid[paid["column"].isin(RUNNING)]
        on_baseload = baseload[running["asset"].to_numpy(dtype=int)]
        period = np.searchsorted(starts, part["time"].values, side="right") - 1
        demand = _total(part, part["demand"].sel(bus=system.reserve_buses)).sum()
        spilled = total["available"] - total["used"]
        row = {"month": month, "demand_mwh": demand, "curtailed_mwh": spilled.sum()}
        for technology in dict.fromkeys(technologies):
            farms = technologies == technology
            row[f"{technology} available_mwh"] = total["available"][farms].sum()
            row[f"{technology} curtailed_mwh"] = spilled[farms].sum()
        flexible = part["output"].isel(generator=~baseload & electric).clip(0).sum("generator")
        row |= {
            "renewable_share": total["used"].sum() / demand if demand else np.nan,
            "flexible_mw": float((flexible.max("time") * part["weight"]).sum()),
            "baseload_mw": (total["on"] * attribute(units, "capacity_mw"))[baseload].sum() / hours,
            "baseload_cost": running["cost"][on_baseload].sum(),
            "flexible_cost": running["cost"][~on_baseload].sum(),
            "storage_investment_cost": hourly_storage_cost[period].mean() * hours,
            "storage_operating_cost": paid["cost"][paid["kind"] == "storage_operation"].sum(),
        }
        for kind, way in itertools.product(("unit", "store"), ("up", "down")):
            held = paid["column"] == f"{kind}_{way}"
            row[f"{kind}_reserve_{way}_cost"] = paid["cost"][held].sum()
        rows.append(row)
    return pd.DataFrame(rows)
