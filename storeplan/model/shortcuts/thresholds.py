"""The sizes of problem at which sizing changes its way of working, each with its reason.

None of them bears on what is proven, only on the time that it takes. Tests replace `IN_FORCE` with
lower ones, so that small random studies meet the routes of large ones.
"""

from pydantic import BaseModel, ConfigDict


class Thresholds(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    small_columns: int = 20_000
    """Up to about this many columns, decomposing takes longer than solving the extensive form."""
    branching_steps: int = 170
    """With commitment, branch and bound is tried on up to this many steps over all scenarios,
    about a week of hours. That holds for sizing, and for operating given sizes."""
    few_sizes: int = 10
    """With up to this many open sizes, one cut for each scenario is enough. With more, a linear
    problem goes to the interior-point method, and another is cut into short blocks."""
    shortest_block_hours: float = 61
    """Blocks are at least this long, a twelfth of a month. Shorter ones lose too much of the
    bound at their boundaries."""
    few_candidates: int = 4
    """Up to this many candidates are all open from the start, since screening would
    cost more than it saves."""
    coarse_steps: int = 500
    """Benders starts on means of four hours if the period has at least this many of them. Shorter
    periods are quick without."""
    few_buses: int = 30
    """On more buses, a linear problem goes to the interior-point method however few its sizes. The
    simplex method is quick on a ring of 30, and fails on a week of a ring of 300."""
    huge_columns: int = 100_000
    """Above this many columns, an exact solve of PyPSA-Eur's networks can take hours."""
    sampled_hours: float = 3024
    """Under commitment, larger stores are tried on a sample of days if all scenarios together have
    this many hours, three times the sample's."""
    clusters: int = 240
    """The most steps of the aggregated period. They price Sardinia's year within a thousandth."""


IN_FORCE = Thresholds()
