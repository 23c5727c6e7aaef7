"""Several investment periods: their years, what changes between them, and how long assets last."""

from typing import Annotated, Any

from pydantic import Field

from storeplan.study.schema.base import Name, Namesake, Positive, Section, Share
from storeplan.study.schema.finance import YearlyChange

Year = Annotated[int, Field(ge=0, le=9999)]
ASSET_TABLES = ("storage", "generators", "renewables", "lines", "connections")
"""The tables of `system` that have a namesake here."""


class ServiceLife(Namesake):
    """When a row of the system's table of the same name is in service, and may be added to."""

    commissioning_year: Year | None = None
    """What the row says exists is there from this year on. Default: from the start."""
    retirement_year: Year | None = None
    """What the row says exists is gone from this year on. Default: it stays."""
    first_build_year: Year | None = None
    """Nothing is added in earlier years."""
    last_build_year: Year | None = None
    """Nothing is added or replaced in later years."""
    lifetime_years: Positive | None = None
    """How long an addition lasts. Default: the row's own lifetime; without one, a store lasts
    `finance.lifetime_years`, and anything else to the end."""
    cost_decline: YearlyChange = 0.0
    """By this share, the costs per added MW and MWh fall each year after the first period's."""

    def may_build_in(self, year: int) -> bool:
        late = self.last_build_year is not None and year > self.last_build_year
        return year >= (self.first_build_year or 0) and not late


class LoadGrowth(Namesake):
    """A load that grows at a rate of its own."""

    growth: YearlyChange
    """Per year; 0.02 is 2%."""


class Pathway(Section):
    """Plans [several investment periods](pathways.md). The rest of the study is the first."""

    years: tuple[Year, ...] = Field(min_length=1, max_length=50)
    """The first year of each period, in rising order. Anything may be added in these years."""
    end_year: Year | None = None
    """The first year left out. Default: the last period is as long as the one before it."""
    foresight: bool = True
    """False plans period by period, each as if no other followed."""
    discount_rate: Share | None = None
    """Yearly. Default: `finance.discount_rate`, or else 0.07."""
    weights: tuple[Positive, ...] = ()
    """How often each period's yearly cost counts. Default: its years, discounted to the first."""
    demand_growth: YearlyChange = 0.0
    """Per year after the first period's, for every load that is not under `loads`."""
    changes: dict[Name, dict[Name, Any]] = {}
    """A period's year, then the keys that differ from then on, written as in `alternatives`."""
    loads: tuple[LoadGrowth, ...] = ()
    storage: tuple[ServiceLife, ...] = ()
    generators: tuple[ServiceLife, ...] = ()
    renewables: tuple[ServiceLife, ...] = ()
    lines: tuple[ServiceLife, ...] = ()
    connections: tuple[ServiceLife, ...] = ()

    @property
    def horizon(self) -> range:
        """Every year that is planned."""
        last = self.years[-1]
        usual = last + (last - self.years[-2] if len(self.years) > 1 else 1)
        return range(self.years[0], usual if self.end_year is None else self.end_year)

    def service(self, table: str, name: str) -> ServiceLife:
        """The row of this name, or one with the defaults."""
        return next(
            (row for row in getattr(self, table) if row.name == name), ServiceLife(name=name)
        )
