"""Which ranges of near-optimal plans a study asks for."""

from typing import Literal

from pydantic import Field

from storeplan.study.schema.base import Name, Positive, Section


class NearOptimal(Section):
    """The least and the most of each size among plans that cost little more than the optimum. See
    [Ranges](ranges.md)."""

    slack: float = Field(gt=0, le=1)
    """The share by which a plan may cost more, such as 0.02."""
    technologies: Literal["all"] | tuple[Name, ...] = "all"
    """Those whose totals get a range. `lines` stands for all lines."""
    candidates: Literal["all"] | tuple[Name, ...] = "all"
    """The stores, farms, units, lines and connections that get a range. `[]` asks only for the
    technologies, which is much quicker."""
    tolerance: float = Field(default=0.01, ge=1e-6, lt=1)
    """How far an end may be from a plan that reaches it, as a share of what is added."""
    time_limit_seconds: Positive = 3600.0
    """For all ranges together. The technologies come first."""

    def cost_limit(self, optimum: float) -> float:
        """The optimum is net of sales, so it may be negative."""
        return optimum + self.slack * abs(optimum)
