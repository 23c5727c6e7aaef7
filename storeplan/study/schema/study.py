"""The study file as a whole."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from storeplan.study.defaults import with_defaults
from storeplan.study.presets import with_presets
from storeplan.study.schema.adequacy import Adequacy, Target
from storeplan.study.schema.base import Name, Section
from storeplan.study.schema.deferral import Deferral
from storeplan.study.schema.derived import Deriving
from storeplan.study.schema.finance import Finance
from storeplan.study.schema.methods import (
    Bound,
    Dispatch,
    InvestMethod,
    Joint,
    Risk,
    Solver,
    Validation,
)
from storeplan.study.schema.near_optimal import NearOptimal
from storeplan.study.schema.pathway import Pathway
from storeplan.study.schema.report import Report
from storeplan.study.schema.scenarios import Observed, ScenarioMethod
from storeplan.study.schema.series import Period, Series
from storeplan.study.schema.series_needs import SeriesNeeds
from storeplan.study.schema.system import System
from storeplan.study.steps import HOUR_SECONDS, parse_step

BASELINE_LABEL = "no storage"


class Axis(Section):
    """One axis of a sweep."""

    set: Name | tuple[Name, ...]
    """The key it moves, such as `system.storage.battery.power_cost`, or several together."""
    values: tuple[Any, ...] | dict[Name, Any]
    """A list, or a mapping from labels. With several keys, each value is a list."""


class Study(Deriving):
    """A system, its series, and the methods applied to them."""

    DERIVABLE = ("timezone", "step", "currency")

    format: Literal[1] = 1
    """The version of the study file."""
    name: Name
    """Names the folder under `results/`."""
    description: str = ""
    """Shown at the top of the report."""
    currency: Name = "$"
    """A label. Only a storage `preset` is converted, by `finance.exchange_rates`."""
    step: str = "1h"
    """Length of a time step, such as `1h` or `10min`. Default: an hour, or a tariff's shorter
    `demand_minutes`. See [Time](time.md)."""
    timezone: str = "UTC"
    """The local clock, such as `Europe/Berlin` or `UTC+1`: of tariffs, of times in the study, and
    of stamps that name no zone. Default: the one `timezone` that the series give, else UTC."""
    period: Period = Period()
    seed: int = Field(default=0, ge=0)
    """Fixes every random draw."""
    encoding: Name | None = None
    """The text encoding of the study's tables, such as `cp1250`. Default: Unicode or Windows
    Western. A series has a key of its own."""
    series: dict[Name, Series] = {}
    system: System = System()
    scenarios: ScenarioMethod = Observed()
    invest: InvestMethod = Joint()
    risk: Risk | None = None
    bound: Bound | None = None
    near_optimal: NearOptimal | None = None
    dispatch: Dispatch = Dispatch()
    solver: Solver = Solver()
    finance: Finance = Finance()
    validation: Validation | None = None
    adequacy: Adequacy | None = None
    pathway: Pathway | None = None
    alternatives: dict[Name, dict[Name, Any]] = {}
    """Other plans to set beside this one: a label, then the keys that differ. Keys under the
    label `no storage` adjust the baseline."""
    sweep: dict[Name, Axis] = {}
    """Named axes. Every combination of their values is solved."""
    deferral: Deferral | None = None
    """Makes this a study of putting off a line upgrade, instead of one of `system`."""
    report: Report = Report()
    paper: Path | None = None
    """A table of published figures that `comparison.csv` sets ours beside."""
    import_warnings: tuple[str, ...] = ()
    """Do not write this. Loading notes here how the system differs from an imported network."""
    imported_rows: dict[str, tuple[str, ...]] = {}
    """Do not write this. Loading notes here, by table, the rows that only a network gave."""
    series_needs: SeriesNeeds | None = None
    """Do not write this. Loading notes here what the rest of the study asks of its series."""

    @model_validator(mode="before")
    @classmethod
    def _fill_presets(cls, written: Any) -> Any:
        return with_presets(written)

    @model_validator(mode="after")
    def _fill_defaults(self) -> Self:
        filled = with_defaults(self)
        self.__dict__.update(vars(filled))  # a validator must return the instance that it is given
        self.model_fields_set.update(filled.model_fields_set)
        return self

    @property
    def target(self) -> Target | None:
        return self.adequacy.target if self.adequacy else None

    @property
    def seeks_target(self) -> bool:
        """Whether sizes are chosen to meet it. Given sizes are only assessed against it."""
        return self.target is not None and isinstance(self.invest, Joint)

    @property
    def has_one_scenario(self) -> bool:
        return self.scenarios.method == "observed" or getattr(self.scenarios, "count", 0) == 1

    @property
    def step_hours(self) -> float:
        return parse_step(self.step) / HOUR_SECONDS

    @property
    def needs(self) -> SeriesNeeds:
        return self.series_needs or SeriesNeeds()
