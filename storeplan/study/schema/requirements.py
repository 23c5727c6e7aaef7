"""What the system as a whole must keep to: reserves, emissions, renewables and security."""

import math
from typing import Annotated, Literal

from storeplan.study.schema.assets import (
    Generator,
)
from storeplan.study.schema.base import Amount, Name, Positive, Section, Share
from storeplan.study.schema.derived import Deriving
from storeplan.study.schema.roles import (
    DATA,
    RUNNING_COST,
    SERIES,
)


class Reserves(Section):
    """Spinning reserve. The parts of each way's requirement add up."""

    up_share: Share = 0.0
    """Of total demand, held upward in every step."""
    down_share: Share = 0.0
    """Of total demand, held downward in every step."""
    up_renewable_share: Share = 0.0
    """Of what the renewables give, held upward."""
    down_renewable_share: Share = 0.0
    """Of what the renewables give, held downward."""
    up_mw: Annotated[Amount | Name, DATA, SERIES] = 0.0
    """Held upward: a number, or the name of a series."""
    down_mw: Annotated[Amount | Name, DATA, SERIES] = 0.0
    """Held downward: a number, or the name of a series."""
    sustain_hours: Amount = 1.0
    """How long a store's level must sustain its offer."""
    storage_rule: Literal["full", "cautious"] = "full"
    """`cautious` gives a store no credit for stopping the opposite flow."""
    ramp_limited: bool = False
    """A unit's reserve fits in an hour's ramp, and shares the ramp between steps."""
    shortfall_cost: Annotated[Amount | Name | None, RUNNING_COST, SERIES] = None
    """Per MW missing for an hour. Default: no shortfall is allowed."""

    @property
    def are_required(self) -> bool:
        parts = ("share", "renewable_share", "mw")
        return any(getattr(self, f"{way}_{part}") for way in ("up", "down") for part in parts)

    def limit_mw(self, unit: Generator, way: str) -> float:
        ramp = unit.ramps_mw_per_hour[way == "down"] if self.ramp_limited else math.inf
        return ramp if unit.max_reserve_mw is None else min(ramp, unit.max_reserve_mw)

    def meters(self, unit: Generator) -> bool:
        """Whether the unit's offer is a decision, rather than simply all its room."""
        priced = unit.reserve_up_cost or unit.reserve_down_cost
        least = min(self.limit_mw(unit, way) for way in ("up", "down"))
        limited = least < math.inf or unit.max_reserve_per_output is not None
        return unit.offers_reserve and bool(priced or limited or unit.varies)


class Co2Cap(Deriving):
    """A limit on emissions, shared out by the hours of the period."""

    DERIVABLE = ("excess_cost",)

    cap_t_per_year: Annotated[Amount, DATA]
    """Tonnes of CO2."""
    excess_cost: Annotated[Amount, RUNNING_COST] = 0.0
    """Per tonne above the cap. Default: so much that the cap is kept wherever it can be."""


class RenewableShare(Section):
    """A least share of demand that renewables meet over the period."""

    share: Share
    """Of total demand."""
    shortfall_cost: Annotated[Amount, RUNNING_COST]
    """Per MWh missing."""


class Security(Section):
    """N-1 security: the flows must still fit after the loss of any one line. Needs `flow: dc`."""

    outages: Literal["all"] | tuple[Name, ...] = "all"
    """The lines that may fail. `all` is each under the flow law whose loss cuts off no bus."""
    rating_factor: Positive = 1.0
    """Times its rating: what a line may carry after an outage."""
    relief_hours: Amount = 0.25
    """How long a store with `grid_booster` must be able to relieve an overload."""
