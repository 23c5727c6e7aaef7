"""What a plan builds, picked out of the result tables."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from storeplan.economics.farms import mw_per_scale, peaks_in
from storeplan.economics.own_plan import stores
from storeplan.files.hints import counted
from storeplan.model.sizes import NOTHING_MW
from storeplan.report.carriers import carriers_at, measured_as
from storeplan.report.style import technology_colours
from storeplan.report.wording import SMALL, listing, number, power
from storeplan.results import Results
from storeplan.study.schema.assets import ELECTRICITY
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System

NOISE = NOTHING_MW


def shown_rows(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """A table with each store's `name`, without the negligible stores."""
    storage = stores(results)
    return table[~table["name"].isin(storage.loc[storage["negligible"], "name"])]


def stores_for_sentences(results: Results) -> pd.DataFrame:
    """A store named after its bus has that name as its technology, which would read badly."""
    storage = stores(results)
    storage.loc[storage["technology"] == storage["bus"], "technology"] = "storage"
    return storage


def charging_apart(results: Results, storage: pd.DataFrame) -> pd.Series:
    """The charging power of each of these stores that rates it apart; NaN for the others."""
    apart = [store.name for store in results.study.system.stores if store.rates_charging_apart]
    return storage["charge_power_mw"].where(storage["name"].isin(apart))


def added_lines(results: Results) -> pd.DataFrame:
    """The lines that gain capacity, by the most first. One that had none before is `new`."""
    table = _added(results.lines, "added_mw")
    return table.assign(new=~existed(table))


def existed(lines: pd.DataFrame) -> pd.Series:
    """Which lines had capacity before the plan."""
    return (lines["capacity_mw"] - lines["added_mw"] > NOISE).astype(bool)


def added_generators(results: Results) -> pd.DataFrame:
    """The units that grow, by the most first."""
    return _added(results.table("generators"), "added_mw")


@lru_cache(maxsize=8)
def farms(results: Results) -> pd.DataFrame | None:
    """`renewables.csv`, with each farm's `mw_per_scale`, `capacity_mw` and `added_mw`."""
    if (table := results.table("renewables")) is None or table.empty:
        return None
    with xr.open_dataset(results.file("schedule.nc")) as schedule:
        rating = mw_per_scale(results.study, peaks_in(schedule, table["scale"].to_numpy(float)))
    sizes = {"capacity_mw": rating * table["scale"], "added_mw": rating * table["added_scale"]}
    return table.assign(mw_per_scale=rating, **sizes)


def added_renewables(results: Results) -> pd.DataFrame:
    """The farms that grow, by the most first."""
    return _added(farms(results), "added_mw")


def additions(results: Results) -> pd.DataFrame:
    """What is built, by `table` and `technology`, the dearest first.

    It has the `sites`, the `added_mw` and `added_mwh`, the `capital` and the `annual_cost`. Where
    the system has several carriers, `measured_as` says what the MW are of.
    """
    storage = stores_for_sentences(results).query("built")
    storage = storage.assign(added_mw=storage["power_mw"], added_mwh=storage["energy_mwh"])
    tables = {
        "storage": storage,
        "renewables": added_renewables(results),
        "generators": added_generators(results),
        "lines": added_lines(results).assign(technology="lines", bus=lambda rows: rows["name"]),
        "connections": _added_connections(results),
    }
    columns = ["table", "technology", "name", "bus", "added_mw", "added_mwh", "annual_cost"]
    found = [row | {"table": key} for key, own in tables.items() for row in own.to_dict("records")]
    rows = pd.DataFrame(found, columns=columns).astype(dict.fromkeys(columns[4:], float))
    bought = results.table("purchases")
    capital = {} if bought is None else bought.groupby(["kind", "name"])["cost"].sum().to_dict()
    rows["capital"] = [capital.get((row["table"], row["name"]), np.nan) for row in found]
    at, taken = carriers_at(results.study.system), measured_as(results.study.system)
    rows["measured_as"] = [
        (row["table"] == "generators" and taken.get(row["name"]))
        or at.get(row.get("bus0", row["bus"]), "")
        for row in found
    ]
    groups = rows.groupby(["table", "technology", "measured_as"], sort=False)
    sums = groups[["added_mw", "added_mwh", "capital", "annual_cost"]].sum(min_count=1)
    sums.insert(0, "sites", groups["bus"].nunique())
    return sums.sort_values("annual_cost", ascending=False, kind="stable").reset_index()


def _added_connections(results: Results) -> pd.DataFrame:
    """One that grows both ways counts by the larger of the two."""
    if (table := results.table("connections")) is not None:
        added = table[["added_import_mw", "added_export_mw"]].max(axis=1)
        table = table.assign(added_mw=added, technology="grid connection")
    return _added(table, "added_mw")


def in_words(added: pd.DataFrame, most: int = 4) -> str:
    """Rows of `additions` for a sentence: 1.5 MW of solar and 1 MW / 4 MWh of battery."""
    things = [
        (size(row.added_mw, row.added_mwh) if row.table == "storage" else power(row.added_mw))
        + " of "
        + (f"capacity on {counted(row.sites, 'line')}" if row.table == "lines" else row.technology)
        + f" ({row.measured_as})" * (row.measured_as not in ("", ELECTRICITY))
        for row in added.itertuples()
    ]
    if len(things) > most:
        things[most - 1 :] = [f"{len(things) - most + 1} other technologies"]
    return listing(things)


def _added(table: pd.DataFrame | None, column: str) -> pd.DataFrame:
    if table is None:
        return pd.DataFrame(columns=["name", "bus", "technology", column])
    grown = table[table[column].astype(float) > NOISE]
    return grown.sort_values(column, ascending=False, kind="stable", ignore_index=True)


def assets_at_buses(system: System) -> list[tuple[str, Any]]:
    """Each store, farm and unit, after the name of its table."""
    tables = {"storage": system.stores, "renewables": system.renewables, "generators": system.units}
    return [(kind, asset) for kind, own in tables.items() for asset in own]


def bus_label(bus: str) -> str:
    """A bus for a sentence, in which a bare number would read badly."""
    return f"bus {bus}" if bus.isdigit() else bus


def size(power_mw: float, energy_mwh: float) -> str:
    """A store's size for a sentence or a label."""
    if 0 < min(power_mw, energy_mwh) < SMALL and max(power_mw, energy_mwh) < 1:
        return f"{number(1e3 * power_mw)} kW / {number(1e3 * energy_mwh)} kWh"
    return f"{number(power_mw)} MW / {number(energy_mwh)} MWh"


def study_colours(study: Study, others: Iterable[str] = ()) -> dict[str, str]:
    """The colour of each technology of the study's stores, farms and units, and of `others`."""
    return technology_colours(
        (row.technology or row.name for row in study.system.storage),
        (farm.technology or farm.series for farm in study.system.renewables),
        (unit.technology for unit in study.system.generators if unit.technology),
        (unit.name for unit in study.system.units if unit.expandable and not unit.technology),
        others,
    )


def distinct_colours(study: Study, shown: Iterable[str]) -> dict[str, str]:
    """A colour of its own for each name in one figure: the study's, unless two are the same."""
    names = list(dict.fromkeys(shown))
    colours = study_colours(study, names)
    if len({colours[name] for name in names}) == len(names):
        return colours
    return colours | technology_colours(names)


def largest_of(amounts: pd.Series, most: int) -> pd.Index | None:
    """The names that keep a place of their own beside one for the rest. None if all have room."""
    return None if len(amounts) <= most else amounts.nlargest(most - 1).index


def few_technologies(table: pd.DataFrame, column: str, rest: str, most: int = 6) -> pd.DataFrame:
    """The table with `rest` in place of the technologies that have least of `column`."""
    kept = largest_of(table.groupby("technology")[column].sum(), most)
    if kept is None:
        return table
    return table.assign(technology=table["technology"].where(table["technology"].isin(kept), rest))


def store_colours(study: Study) -> dict[str, str]:
    """The colour of each store, which is that of its technology."""
    colours = study_colours(study)
    return {store.name: colours[store.technology or store.name] for store in study.system.stores}
