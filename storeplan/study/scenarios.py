"""The ways of making scenarios from the series."""

from typing import Annotated, Literal

from pydantic import Field

from storeplan.study.base import Count, Name, Section, Share


class Observed(Section):
    """The series as measured."""

    method: Literal["observed"] = "observed"


class Member(Section):
    """One given scenario."""

    name: Name
    probability: Share
    use: dict[Name, Name] = {}
    """Series to swap: `{wind: wind_b}`."""


class Given(Section):
    """Scenarios listed by hand."""

    method: Literal["given"]
    members: tuple[Member, ...] = Field(min_length=1)


class Synthetic(Section):
    """A Markov chain per month for wind; the month-by-hour mean plus a residual for the rest."""

    method: Literal["synthetic"]
    count: Count = 10
    markov: tuple[Name, ...] | None = None
    """Series drawn from a Markov chain. Default: those with `wind` in their name."""
    states: int = Field(21, ge=2)


ScenarioMethod = Annotated[Observed | Given | Synthetic, Field(discriminator="method")]
