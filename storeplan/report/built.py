"""What a plan builds, picked out of the result tables."""

from collections.abc import Iterable

import pandas as pd

from storeplan.economics.own_plan import stores
from storeplan.model.sizes import NOTHING_MW
from storeplan.report.style import technology_colours
from storeplan.report.wording import number
from storeplan.results import Results
from storeplan.study.schema.study import Study

NOISE = NOTHING_MW


def shown_rows(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """A table with each store's `name`, without the negligible stores."""
    storage = stores(results)
    return table[~table["name"].isin(storage.loc[storage["negligible"], "name"])]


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


def added_renewables(results: Results) -> pd.DataFrame:
    """The farms that grow, by the most first."""
    return _added(results.table("renewables"), "added_scale")


def _added(table: pd.DataFrame | None, column: str) -> pd.DataFrame:
    if table is None:
        return pd.DataFrame(columns=["name", "bus", "technology", column])
    grown = table[table[column].astype(float) > NOISE]
    return grown.sort_values(column, ascending=False, kind="stable", ignore_index=True)


def bus_label(bus: str) -> str:
    """A bus for a sentence, in which a bare number would read badly."""
    return f"bus {bus}" if bus.isdigit() else bus


def size(power_mw: float, energy_mwh: float) -> str:
    """A store's size for a sentence or a label."""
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
