"""The ways of making scenarios from the series."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from storeplan.study.schema.base import Count, Name, Positive, Section, Share

Names = Annotated[tuple[Name, ...], BeforeValidator(lambda v: (v,) if isinstance(v, str) else v)]
PARAMETERS = {"weibull": ("scale", "shape"), "beta": ("alpha", "beta")}


class ScenarioSection(Section):
    """What every scenario method tells the checks of a study."""

    def made_series(self) -> tuple[str, ...]:
        """Series that the method makes itself, so that `series` need not hold them."""
        return ()

    def needed_series(self) -> dict[str, str]:
        """Series that the method names and `series` must hold, each with the key that names it."""
        return {}


class Observed(ScenarioSection):
    """The series as measured."""

    method: Literal["observed"] = "observed"
    """One scenario: the record itself."""


class Years(ScenarioSection):
    """The measured years, side by side."""

    method: Literal["years"]
    """Each whole calendar year of the record is a scenario, and all are equally likely."""


class Member(Section):
    """One given scenario."""

    name: Name
    """Names the scenario in the results."""
    probability: Share
    """The members' probabilities sum to 1."""
    use: dict[Name, Name] = {}
    """Series to swap: `{wind: wind_b}`."""


class Given(ScenarioSection):
    """Scenarios listed by hand."""

    method: Literal["given"]
    """Each member is the record with some series swapped."""
    members: tuple[Member, ...] = Field(min_length=1)
    """The scenarios."""

    @field_validator("members")
    @classmethod
    def _distinct_and_complete(cls, members: tuple[Member, ...]) -> tuple[Member, ...]:
        names = [member.name for member in members]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f'two members are named "{name}". Rename one.')
        total = sum(member.probability for member in members)
        if abs(total - 1) > 1e-4:
            raise ValueError(f"the probabilities sum to {total:g}. Make them sum to 1.")
        return members

    def needed_series(self) -> dict[str, str]:
        return {
            name: f"scenarios.members.{member.name}.use"
            for member in self.members
            for pair in member.use.items()
            for name in pair
        }


class Drawn(ScenarioSection):
    """A method that draws random years, and so can draw fresh ones to test a plan."""

    method: str
    count: Count = 10
    """Number of scenarios. Raising it keeps the earlier ones."""


class Synthetic(Drawn):
    """New years of weather and demand, of all series together."""

    method: Literal["synthetic"]
    """Keeps each series' ramps, spells, weekdays and seasons, and the links between series."""


class Markov(Drawn):
    """A Markov chain per month for wind; the month-by-hour mean plus a residual for the rest."""

    method: Literal["markov"]
    """The model of Sevgen (2021). Each series is drawn on its own."""
    markov: Names | None = None
    """Series drawn from a Markov chain. Default: those with `wind` in their name."""
    states: int = Field(21, ge=2, le=10_000)
    """States of the chain: equal bands from the record's lowest value to its highest."""

    def uses_markov(self, series: str) -> bool:
        return "wind" in series.lower() if self.markov is None else series in self.markov

    def needed_series(self) -> dict[str, str]:
        return dict.fromkeys(self.markov or (), "scenarios.markov")


class Bootstrap(Drawn):
    """Blocks of measured days from the same season, of all series together."""

    method: Literal["bootstrap"]
    """Keeps calm spells, weekdays, and the links between series."""
    block_days: int = Field(14, ge=1, le=182)
    """Length of a block. Spells longer than this are broken up."""
    window_days: int = Field(15, ge=0, le=182)
    """A block moves by whole weeks, at most this far from its own week of any measured year."""


class HourRow(Section):
    """The distribution of one hour of the day."""

    hour: int = Field(ge=0, le=24)
    """On the study's clock: 0 to 23 by the hour's start, or 1 to 24 by its end."""
    scale: Positive | None = None
    """Weibull scale, λ, in the unit of the series."""
    shape: Annotated[float, Field(ge=0.1, le=100)] | None = None
    """Weibull shape, k."""
    alpha: Positive | None = None
    """First parameter of a Beta distribution on 0 to 1."""
    beta: Positive | None = None
    """Its second parameter."""


class PointEstimate(ScenarioSection):
    """One day, as the 2T+1 weighted points of Hong's scheme for T uncertain hours."""

    method: Literal["point_estimate"]
    """The centre point's weight is usually negative, so each point is solved alone."""
    uncertain: Names = Field(("wind",), min_length=1)
    """Series that get a distribution for each hour. The others take their mean day."""
    distribution: Literal["weibull", "beta"] = "weibull"
    """The family. `beta` is for series between 0 and 1."""
    hours: tuple[HourRow, ...] = ()
    """A table of 24 distributions, used for each uncertain series. Default: fit the record."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if len(set(self.uncertain)) < len(self.uncertain):
            raise ValueError("uncertain names a series twice. Name each once.")
        listed = sorted(row.hour for row in self.hours)
        if listed and listed not in (list(range(24)), list(range(1, 25))):
            raise ValueError(
                "hours needs one row for each hour, numbered 0 to 23 or 1 to 24. "
                f"It has {', '.join(map(str, listed))}."
            )
        wanted = PARAMETERS[self.distribution]
        for row in self.hours:
            given = tuple(row.model_dump(exclude={"hour"}, exclude_none=True))
            if given != wanted:
                raise ValueError(
                    f"hour {row.hour} gives {' and '.join(given) or 'no parameter'}, but "
                    f"distribution: {self.distribution} takes {' and '.join(wanted)}."
                )
        return self

    def made_series(self) -> tuple[str, ...]:
        return self.uncertain if self.hours else ()

    def needed_series(self) -> dict[str, str]:
        return {} if self.hours else dict.fromkeys(self.uncertain, "scenarios.uncertain")


ScenarioMethod = Annotated[
    Observed | Years | Given | Synthetic | Markov | Bootstrap | PointEstimate,
    Field(discriminator="method"),
]
