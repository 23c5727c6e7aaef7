"""How equipment fails, and how the risk of lost load is assessed."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, model_validator

from storeplan.study.schema.base import Amount, Positive, Section
from storeplan.study.schema.roles import LABEL, OUTAGE

MOST_SAMPLES = 100_000
MOST_SIZINGS = 10
"""For one target. Each may take `invest.time_limit_seconds`."""
SlowKey = Literal["ramp_mw_per_hour", "start_stop_mw", "lead_hours", "min_down_hours"]
SLOW_KEYS: tuple[SlowKey, ...] = get_args(SlowKey)
"""Of a generator: what can keep it from giving its capacity at once."""


class Repairable(Section):
    """Equipment that fails and is repaired. Only `adequacy` reads these keys."""

    forced_outage_rate: Annotated[float, LABEL, OUTAGE] = Field(default=0.0, ge=0, lt=1)
    """For `adequacy`: the share of time that it is out; 0.05 is 5%."""
    repair_hours: Annotated[Positive, LABEL, OUTAGE] = 24.0
    """For `adequacy`: an outage's mean length."""


class Target(Section):
    """The [reliability](adequacy.md#a-target) that the plan must have. Every key given holds."""

    lole_hours: Amount | None = None
    """Most expected hours with lost load in a year. The period is scaled, as its costs are."""
    eue_mwh: Amount | None = None
    """Most expected unserved energy in a year."""
    eue_share: float | None = Field(default=None, ge=0, lt=1)
    """The same as a share of demand; 0.00002 is 0.002%."""
    ride_through_hours: float | None = Field(default=None, gt=0, le=8760)
    """The length of an outage of every connection, through which all demand must be met."""
    ride_through_chance: float | None = Field(default=None, gt=0, le=1)
    """The least chance of that, if the outage may begin at any hour; 0.95 is 95%."""

    @property
    def limits_losses(self) -> bool:
        return (self.lole_hours, self.eue_mwh, self.eue_share) != (None, None, None)

    @model_validator(mode="before")
    @classmethod
    def _is_not_in_days(cls, written: Any) -> Any:
        if isinstance(written, dict) and "lole_days" in written:
            raise ValueError(
                "lole_days is not measured. Give lole_hours, in hours a year, which is another "
                "number: a day with a loss has 1 to 24 such hours. So 0.1 days a year is sure to "
                "hold at lole_hours: 0.1 with hourly steps, and 2.4 is its loosest reading"
            )
        return written

    @model_validator(mode="after")
    def _is_whole(self) -> "Target":
        if (self.ride_through_hours is None) != (self.ride_through_chance is None):
            raise ValueError("give both ride_through_hours and ride_through_chance, or neither")
        if all(value is None for _, value in self):
            raise ValueError("give lole_hours, eue_mwh, eue_share or ride_through_hours")
        return self


class Adequacy(Section):
    """Asks for the [risk of lost load](adequacy.md) under outages. It may be empty."""

    samples: int | None = Field(default=None, ge=2, le=MOST_SAMPLES)
    """How often the period is simulated. Default: 1,000, falling to 100 for many buses or steps.
    With a target for lost load, a short period is simulated for 200 years in all."""
    scenarios: int = Field(default=20, ge=2, le=1000)
    """Fresh scenarios that share the samples, if the study's are drawn, as `synthetic` are."""
    confidence: float = Field(default=0.95, gt=0.5, lt=1)
    """Of the intervals."""
    capacity_credit: bool = True
    """False skips the stores' credits, which take most of the time."""
    credit_hours: tuple[Positive, ...] = (1.0, 2.0, 4.0, 8.0)
    """Other durations at which the three most powerful stores are credited."""
    credit_mw: tuple[Positive, ...] | None = None
    """Other powers at which three stores are credited at those durations, even if they are not
    built. Default: half and twice its own, for the most powerful store."""
    ride_through_hours: float = Field(default=72.0, ge=0, le=8760)
    """The longest grid outage that is tried, if there is a connection. 0 tries none."""
    ignore: tuple[Literal["flow", "security", SlowKey], ...] = ()
    """Keys of the system that the simulation leaves out. The risk may then be understated."""
    target: Target | None = None

    @property
    def longest_outage_hours(self) -> float:
        required = self.target.ride_through_hours if self.target else None
        return max(self.ride_through_hours, required or 0.0)
