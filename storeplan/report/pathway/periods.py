"""A pathway's results, period by period, with what is built in units that can be compared."""

from functools import cached_property

import pandas as pd

from storeplan.report.built import farms
from storeplan.report.carriers import carriers_at
from storeplan.report.style import technology_colours
from storeplan.results import Results, open_results

MEASURES = {"energy_mwh": "mwh", "charge_mw": "charging_mw"}
"""Every other size counts as `mw`."""
SUFFIXES = {"import_mw": " (import)", "export_mw": " (export)"}


class PathwayResults:
    def __init__(self, results: Results) -> None:
        self.whole, self.currency = results, results.study.currency
        self.years: list[int] = results.summary["pathway"]["years"]
        self.periods = {year: open_results(results.folder / str(year)) for year in self.years}

    def table(self, name: str) -> pd.DataFrame:
        found = self.whole.table(name)
        return pd.DataFrame() if found is None else found

    @cached_property
    def own_periods(self) -> pd.DataFrame:
        """The rows of `periods.csv` for the study's own plan."""
        return self.table("periods").head(len(self.years))

    @property
    def span(self) -> str:
        last = self.own_periods["end_year"].iloc[-1] - 1
        return f"{self.years[0]} to {last}" if last > self.years[0] else str(last)

    @cached_property
    def additions(self) -> pd.DataFrame:
        """A row for each year and asset: `mw`, `mwh`, `charging_mw`, and its ends of life."""
        found: dict[tuple, dict] = {}
        for build in self.table("builds").to_dict("records"):
            year, size, suffix = build["year"], build["size"], SUFFIXES.get(build["size"], "")
            about = {"year": year, "table": build["table"]}
            about |= {key: f"{build[key]}{suffix}" for key in ("name", "technology")}
            row = found.setdefault(tuple(about.values()), about | {"annual_cost": 0.0})
            rating = 1.0
            if size == "scale" and (rated := farms(self.periods[year])) is not None:
                rating = rated.set_index("name").at[build["name"], "mw_per_scale"]
            row[MEASURES.get(size, "mw")] = rating * build["added"]
            row["annual_cost"] += build["annual_cost"]
            if pd.notna(build["end_of_life"]):
                ends = [*row.get("end_of_life", "").split(" / "), f"{build['end_of_life']:g}"]
                row["end_of_life"] = " / ".join(dict.fromkeys(filter(None, ends)))
        columns = ["year", "table", "name", "technology", "mw", "mwh", "charging_mw"]
        return pd.DataFrame(found.values(), columns=[*columns, "end_of_life", "annual_cost"])

    @cached_property
    def standing(self) -> pd.DataFrame:
        """By year, technology and `carrier`, the `mw` and `mwh` of generators, farms and stores."""
        rows = []
        for year, period in self.periods.items():
            system, at = period.study.system, carriers_at(period.study.system)
            sized = self.table("generators")
            sized = sized[sized["year"] == year] if len(sized) else sized
            capacity = dict(zip(sized.get("name", ()), sized.get("capacity_mw", ()), strict=True))
            for unit in system.units:
                mw = capacity.get(unit.name, unit.capacity_mw)
                rows.append((year, unit.technology or unit.name, at[unit.bus], mw, 0.0))
            if (table := farms(period)) is not None:
                for x in table.itertuples():
                    rows.append((year, x.technology, at[x.bus], x.capacity_mw, 0.0))
            for x in period.storage.itertuples():
                rows.append((year, x.technology, at[x.bus], x.power_mw, x.energy_mwh))
        table = pd.DataFrame(rows, columns=["year", "technology", "carrier", "mw", "mwh"])
        return table.groupby(["year", "technology", "carrier"], sort=False, as_index=False).sum()

    @cached_property
    def colours(self) -> dict[str, str]:
        """Each technology's colour, which agrees with that in a report of one period."""
        systems = [period.study.system for period in self.periods.values()]
        return technology_colours(
            (row.technology or row.name for each in systems for row in each.storage),
            (farm.technology or farm.series for each in systems for farm in each.renewables),
            (unit.technology or unit.name for each in systems for unit in each.units),
        )
