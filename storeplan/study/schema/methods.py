"""How a study invests, dispatches and is validated."""

from typing import Annotated, Literal

from pydantic import Field

from storeplan.study.schema.base import (
    Amount,
    Count,
    Efficiency,
    Name,
    Namesake,
    Positive,
    Section,
    Share,
)
from storeplan.study.schema.forecast import Forecast
from storeplan.study.schema.system import System

USUAL_GAP = 1e-4
LOOK_AHEAD_MARGIN_HOURS = 24.0
"""One daily cycle, so that a window sees the peak after the last hour that it binds."""


class Solver(Section):
    """The solver behind every solve."""

    name: str = "highs"
    """`highs`, or another solver that linopy finds installed. Only HiGHS re-solves in place."""
    options: dict[str, bool | int | float | str] = {}
    """Passed to the solver as they are."""


class Solved(Section):
    """What every optimising method takes."""

    gap: Share | None = None
    """Relative gap at which a solve stops. Default: 1e-4, and finer where that is cheap."""
    time_limit_seconds: Positive = 3600.0
    """For each solve."""

    @property
    def target_gap(self) -> float:
        return USUAL_GAP if self.gap is None else self.gap


class Sized(Solved):
    """A method that optimises the sizes of stores, rather than trying given ones."""

    route: Literal["auto", "direct", "decomposed", "interior"] = "auto"
    """`auto` solves a small problem as its extensive form, a linear one with many sizes by the
    interior-point method, and any other by decomposition."""
    branch: bool | None = None
    """True hands a plan whose gap is not proven to branch and bound, until the time limit. False
    never does, though a problem that is small enough for `direct` is still solved by it.
    Default: only a problem that is small enough, and for a limited number of nodes."""
    lazy_lines: bool = False
    """With `flow: dc`, solve as one bus first, and with the lines only if one is overloaded."""


class Joint(Sized):
    """One plan for the whole period and all scenarios."""

    method: Literal["joint"] = "joint"
    """Chooses this method."""
    block_hours: Positive | None = None
    """Decompose in time, into blocks of this length. Default: only if many sizes are open."""


class Monthly(Sized):
    """One plan for each month, then combined."""

    method: Literal["monthly"]
    """Chooses this method."""
    combine: Literal["mean", "max", "quantile", "apart", "improve"] = "improve"
    """`apart` operates each month with its own plan. `improve` searches on from the months' plans
    over the full horizon, and gives a bound for it."""
    quantile: Share = 0.75
    """For `combine: quantile`."""
    days: int | None = Field(default=None, ge=1, le=31)
    """Use only the first days of each month."""


class Daily(Sized):
    """Size each day alone, average the sizes, and operate them day by day."""

    method: Literal["daily"]
    """Chooses this method."""


class FixedStore(Namesake):
    """A store to build."""

    power_mw: Amount
    """Rated power."""
    energy_mwh: Amount
    """Rated energy."""
    charge_power_mw: Amount | None = None
    """For a store whose charging is rated apart. Default: the same as `power_mw`."""


class FixedConnection(Namesake):
    """A connection's limits after expansion."""

    import_mw: Amount | None = None
    """The total limit. Default: what exists."""
    export_mw: Amount | None = None
    """The total limit. Default: what exists."""


class FixedLine(Namesake):
    """A line's rating after expansion."""

    capacity_mw: Amount
    """The total rating."""


class FixedGenerator(Namesake):
    """A generator's capacity after expansion."""

    capacity_mw: Amount
    """The total capacity."""


class FixedRenewable(Namesake):
    """A farm's scale after expansion."""

    scale: Amount
    """The total scale."""


class Fixed(Section):
    """The user's own plan. What it leaves out is not built."""

    method: Literal["fixed"]
    """Chooses this method."""
    storage: tuple[FixedStore, ...] = ()
    lines: tuple[FixedLine, ...] = ()
    renewables: tuple[FixedRenewable, ...] = ()
    connections: tuple[FixedConnection, ...] = ()
    generators: tuple[FixedGenerator, ...] = ()


class Search(Solved):
    """The best size of each candidate alone, on a mesh of power and energy."""

    method: Literal["search"]
    """Chooses this method."""
    power_mw: tuple[Amount, ...] = Field(min_length=1)
    """The powers of the mesh. Building nothing is always tried."""
    energy_mwh: tuple[Amount, ...] = Field(min_length=1)
    """The energies of the mesh."""
    surface: Literal["quick", "full"] = "quick"
    """`full` solves every size. `quick` stops at a size that no neighbour beats."""
    efficiencies: tuple[Efficiency, ...] = ()
    """Repeat the search for `sensitivity_of` at these one-way efficiencies."""
    lifetimes_years: tuple[Positive, ...] = ()
    """Price `sensitivity_of` again at these lifetimes."""
    sensitivity_of: Name | None = None
    """Default: the first candidate."""
    also_price: tuple[FixedStore, ...] = ()
    """Sizes that are solved whether or not the search visits them."""
    monte_carlo_draws: int = Field(default=0, ge=0)
    """Paired draws on which the chosen size's saving is estimated again."""


InvestMethod = Annotated[Joint | Monthly | Daily | Fixed | Search, Field(discriminator="method")]


class Risk(Section):
    """Weighs bad scenarios more. Operation then counts as (1 - `weight`) times its expected cost,
    plus `weight` times its conditional value at risk (CVaR). It applies to `joint`."""

    weight: Share
    """Of the tail."""
    alpha: float = Field(default=0.9, gt=0, lt=1)
    """The tail is the dearest 1 - `alpha` of the probability."""
    trade_off: tuple[Share, ...] | None = None
    """Other weights to plan for, so that the report shows what a smaller tail costs. Default: 0 to
    1 in quarters, but none where units start and stop."""


class Bound(Section):
    """A job of its own that tightens the lower bound of a plan with commitment. It applies to
    `joint`, and to `monthly` with `combine: improve`."""

    time_limit_seconds: Positive = 1200.0
    """The bound is valid whenever it stops."""
    block_hours: Positive | None = None
    """Default: twice the longest minimum time, and at least 72."""


class Validation(Section):
    """Tests of the plan on data that it was not made from."""

    scenarios: int = Field(default=20, ge=0)
    """Fresh scenarios on which the plan is operated. 0 for a study with `observed` scenarios."""
    replications: int = Field(default=10, ge=0)
    """Independent samples that are sized again, for the interval on the gap. 0, or at least 2."""
    replication_scenarios: Count | None = None
    """Scenarios in each sample. Default: as many as the study has."""
    confidence: float = Field(default=0.95, gt=0.5, lt=1)
    """Of the intervals."""
    years: tuple[int, ...] = ()
    """Calendar years of the series' files, outside `period`, on which the plan is operated."""


class Dispatch(Section):
    """The rolling horizon."""

    planning_hours: Positive | None = None
    """How far each window looks. Default: the hours kept, the longest minimum time with its lead
    time, and 24 more."""
    execution_hours: Positive = 24.0
    """How much of each window is kept."""
    gap: Share | None = None
    """Relative gap for each window. Default: 1e-4, but over a long period with commitment, an
    absolute gap and a limit on nodes."""
    time_limit_seconds: Positive = 300.0
    """For each window."""
    follow_plan: bool = True
    """Steer each window to the plan's state. False makes the operator short-sighted: stored energy
    has no worth beyond the window, until a cyclic store must head back to where it began. An
    operator on forecasts never follows the plan, which knew the future."""
    end_target: Share | Literal["plan"] | None = None
    """A level to aim for at a window's end, as a share of the usable energy, in place of the
    plan's."""
    end_value: Amount | None = None
    """Worth of a stored MWh at a window's end, up to the target, in place of the plan's.
    With only a target: just above any fuel."""
    baseline: bool = True
    """Also plan and operate the system with no new storage, for comparison."""
    forecast: dict[Name, Forecast] = {}
    """How the operator foresees each of these series. Any other is known over the look-ahead."""
    quick_start_hours: Amount = 4.0
    """On forecasts, a unit without a lead time may depart from its planned commitment if neither
    of its minimum times is longer than this."""
    compare_forecasts: bool = True
    """Set operation on forecasts beside foresight. Without `forecast`, that is done on `fitted`
    ones, where income rests on market prices or demand charges."""

    def lacks_foresight(self, system: System) -> bool:
        """Whether each window is planned first, and only then meets some of its true values."""
        traded = any(each.intraday_price is not None for each in system.connections)
        return traded or bool(self.forecast)

    @property
    def keeps_commitment(self) -> bool:
        """Whether windows take the plan's commitment as it is, rather than try to improve it."""
        return self.planning_hours is None and self.gap is None

    @property
    def target_gap(self) -> float:
        return USUAL_GAP if self.gap is None else self.gap

    @property
    def values_the_end(self) -> bool:
        """Whether the study itself says what a window's end is worth."""
        return self.end_target is not None or self.end_value is not None

    def look_ahead_hours(self, system: System) -> float:
        """A window that ends within a unit's minimum time stops units that the next day needs."""
        if self.planning_hours is not None:
            return self.planning_hours
        units = [unit for unit in system.generators if unit.commitment == "step"]
        times = (max(u.min_up_hours, u.min_down_hours) + u.lead_hours for u in units)
        return self.execution_hours + max(times, default=0.0) + LOOK_AHEAD_MARGIN_HOURS
