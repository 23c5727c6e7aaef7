"""What the rest of a study asks of its series, which are prepared without its system."""

from storeplan.study.schema.base import Name, Section


class SeriesNeeds(Section):
    """Do not write this. Loading derives it from the rest of the study."""

    unused: tuple[Name, ...] = ()
    """The series that neither the study nor any of its variants names."""
    meters: tuple[Name, ...] = ()
    """The series of the loads, where a connection bills them."""
    hours_matter: bool = False
    """Whether a tariff tells times of the day apart."""
    weekdays_matter: bool = False
    """Whether a tariff tells days of the week apart."""
    months_matter: bool = False
    """Whether a tariff tells months apart."""
    calendar_years: bool = False
    """Whether only whole calendar years are of use, as each is a scenario."""
    length_matters: bool = False
    """Whether nothing varies, and yet a day cannot stand for the year."""
    bills_demand: bool = False
    """Whether a peak is billed."""
    demand_seconds: int | None = None
    """The shortest time over which a tariff says that it averages demand."""
    meter_seconds: int | None = None
    """The step of the finest meter, where its file has shown that it is longer than that."""
    zone_is_open: bool = False
    """Whether the study is on UTC only because it names no single zone."""
    step_is_open: bool = False
    """Whether a peak is billed and `step` is left out."""
