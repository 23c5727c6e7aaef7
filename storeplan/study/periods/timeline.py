"""A pathway's periods, and the vintages that may be built in them.

A *vintage* is what is added to one size of one asset in one period. It stands from that year until
its lifetime is over. A period that the study lists is cut at each year in which something begins or
ends. The parts keep its demand and its keys. They add only what replaces a vintage that wears out,
and a row whose `first_build_year` has come. A period's yearly cost counts

    weight = Σ (1 + discount_rate)^-(y - first year)        over its years y

Given `weights` do not say how to share them among the years, so their periods are never cut.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from storeplan.finance.investment import first_rate
from storeplan.finance.levelised import has_terms, levelised
from storeplan.study.overrides import override
from storeplan.study.periods.growth import GROWABLE, growing_sizes
from storeplan.study.schema.finance import Finance, Financed
from storeplan.study.schema.pathway import ASSET_TABLES
from storeplan.study.schema.preset import LAST_YEAR
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System
from storeplan.study.topology import outages

NOTHING_EXISTS: dict[str, dict[str, Any]] = {
    "generators": {"capacity_mw": 0.0},
    "renewables": {"scale": 0.0},
    "lines": {"capacity_mw": 0.0},
    "connections": {"import_mw": 0.0, "export_mw": 0.0},
}
"""A row whose existing part is out of service. A store either exists or is a candidate."""


@dataclass(frozen=True)
class Vintage:
    size: str
    """A key of `GROWABLE`."""
    row: str
    """In the system's table. A row of stores at several buses has a vintage at each."""
    name: str
    year: int
    lifetime_years: float
    price_share: float
    """What `cost_decline` has left of its period's price."""

    @property
    def end_of_life(self) -> float:
        return self.year + self.lifetime_years

    def stands_in(self, year: int) -> bool:
        return self.year <= year < self.end_of_life

    def wears_out_in(self, year: int) -> bool:
        """Whether this is the first year without it."""
        return year - 1 < self.end_of_life <= year


class Timeline:
    def __init__(self, study: Study) -> None:
        assert study.pathway is not None
        self.study, self.pathway = study, study.pathway

    @cached_property
    def years(self) -> tuple[int, ...]:
        """The first year of every period: the listed years, and those at which they are cut."""
        listed = self.pathway.years
        if self.pathway.weights:
            return listed
        services = [row for table in ASSET_TABLES for row in getattr(self.pathway, table)]
        dates = {year for row in services for year in (row.commissioning_year, row.retirement_year)}
        dates |= {v.year for v in self.vintages}
        dates |= {math.ceil(v.end_of_life) for v in self.vintages if v.end_of_life < math.inf}
        return tuple(year for year in self.pathway.horizon if year in listed or year in dates)

    @property
    def ends(self) -> tuple[int, ...]:
        """For each period, the first year after it."""
        return (*self.years[1:], self.pathway.horizon.stop)

    def listed_year(self, year: int) -> int:
        """The first year of the listed period in which this one lies."""
        return max(listed for listed in self.pathway.years if listed <= year)

    @property
    def discount_rate(self) -> float:
        return first_rate(self.pathway.discount_rate, self.study.finance.discount_rate)

    @cached_property
    def weights(self) -> dict[int, float]:
        counted = self.pathway.weights or (
            sum((1 + self.discount_rate) ** (self.years[0] - y) for y in range(year, end))
            for year, end in zip(self.years, self.ends, strict=True)
        )
        return dict(zip(self.years, counted, strict=True))

    @cached_property
    def written(self) -> dict[int, Study]:
        """Each listed period with the changes so far, before anything grows or retires."""
        found, study = {}, override(self.study, {"pathway": None})
        listed = self.pathway.years
        for year, before in zip(listed, (listed[0], *listed), strict=False):
            changes = _later_presets(study, year - before) | self.pathway.changes.get(str(year), {})
            found[year] = study = override(study, changes) if changes else study
        return found

    @cached_property
    def vintages(self) -> tuple[Vintage, ...]:
        found: list[Vintage] = []
        for year in self.pathway.years if self.pathway.weights else self.pathway.horizon:
            worn = {(v.size, v.name) for v in found if v.wears_out_in(year)}
            for vintage in self._vintages_in(year):
                service = self.pathway.service(GROWABLE[vintage.size].table, vintage.row)
                is_open = year in self.written or year == service.first_build_year
                if is_open or (vintage.size, vintage.name) in worn:
                    found.append(vintage)
        return tuple(found)

    @cached_property
    def periods(self) -> dict[int, Study]:
        """Each period as an ordinary study, which holds only what can be in service then."""
        found = {}
        for year in self.years:
            study = self.written[listed := self.listed_year(year)]
            standing = {(v.size, v.row) for v in self.vintages if v.stands_in(year)}
            tables = {"loads": tuple(self._grown(load, listed) for load in study.system.loads)}
            for table in ASSET_TABLES:
                rows = getattr(study.system, table)
                rows = (self._in_service(year, table, row, standing) for row in rows)
                tables[table] = tuple(row for row in rows if row is not None)
            system = with_possible_outages(study.system.model_copy(update=tables))
            system = levelised(system, self._sizing_terms, ageing=False)
            marked = system.model_copy(update={"levelised": True})
            found[year] = study.model_copy(update={"system": marked})
        return found

    @property
    def _sizing_terms(self) -> Finance:
        """Where `finance` has terms, each vintage is levelised at the pathway's own rate."""
        finance = self.study.finance
        rate = {"discount_rate": self.discount_rate} if has_terms(finance) else {}
        return finance.model_copy(update=rate)

    @property
    def seeks_target(self) -> bool:
        return any(period.seeks_target for period in self.periods.values())

    def never_building(self, tables: Iterable[str]) -> dict[str, Any]:
        """The changes with which nothing is added to these tables."""
        never = {"first_build_year": self.pathway.horizon.stop, "last_build_year": None}
        changes = {}
        for table in tables:
            rows = (row for study in self.written.values() for row in getattr(study.system, table))
            names = dict.fromkeys(row.name for row in rows)
            services = (self.pathway.service(table, name).model_dump() for name in names)
            changes[f"pathway.{table}"] = [service | never for service in services]
        return changes

    def _vintages_in(self, year: int) -> Iterator[Vintage]:
        study = self.written[self.listed_year(year)]
        for table in ASSET_TABLES:
            for row in getattr(study.system, table):
                if self.pathway.service(table, row.name).may_build_in(year):
                    yield from self._vintages_of(study, year, table, row)

    def _vintages_of(self, study: Study, year: int, table: str, row: Any) -> Iterator[Vintage]:
        service = self.pathway.service(table, row.name)
        names, otherwise = [row.name], math.inf
        if table == "storage":
            names = study.system.model_copy(update={"storage": (row,)}).names["store"]
            otherwise = study.finance.lifetime_years
        share = (1 - service.cost_decline) ** (year - self.pathway.years[0])
        for size in growing_sizes(table, row):
            own = row.life_of(GROWABLE[size].stem) if isinstance(row, Financed) else None
            lifetime = service.lifetime_years or own or otherwise
            yield from (Vintage(size, row.name, name, year, lifetime, share) for name in names)

    def _grown(self, load: Any, year: int) -> Any:
        own = (row.growth for row in self.pathway.loads if row.name == load.name)
        factor = (1 + next(own, self.pathway.demand_growth)) ** (year - self.years[0])
        return load.model_copy(update={"scale": load.scale * factor})

    def _in_service(self, year: int, table: str, row: Any, standing: set[tuple[str, str]]) -> Any:
        """The row in this year, or None if nothing of it can be there."""
        service, sizes = self.pathway.service(table, row.name), growing_sizes(table, row)
        end = math.inf if service.retirement_year is None else service.retirement_year
        exists = (service.commissioning_year or 0) <= year < end
        added = any((size, row.name) in standing for size in sizes)
        if table == "storage":
            return row if added or (exists and row.existing) else None
        if not exists:
            row = row.model_copy(update=NOTHING_EXISTS[table])
        for size in sizes if not added else ():
            row = _not_growing(size, row)
        bare = sizes and all(getattr(row, key) == 0 for key in NOTHING_EXISTS[table])
        # A farm stays, at a scale of 0, since a store may share its connection.
        return row if added or (exists and not bare) or table == "renewables" else None


def with_possible_outages(system: System) -> System:
    """A line under `security.outages` counts only while it stands in a loop, as under `all`."""
    if system.security is None or system.security.outages == "all":
        return system
    names = tuple(line.name for line in outages(system))
    security = system.security.model_copy(update={"outages": names})
    return system.model_copy(update={"security": security})


def _not_growing(size: str, row: Any) -> Any:
    if size == "import_mw":  # which would have no limit once it had no cost
        row = row.model_copy(update={size: row.existing_mw("import")})
    if size == "line_mw":
        row = row.model_copy(update={"fixed_cost": None})
    return GROWABLE[size].at_price(row, None)


def _later_presets(study: Study, years: int) -> dict[str, int]:
    """A candidate's `preset_year` keeps pace with the periods."""
    return {
        f"system.storage.{row.name}.preset_year": min(row.preset_year + years, LAST_YEAR)
        for row in study.system.storage
        if years and row.preset_year and not row.existing
    }
