"""What the interior-point method needs for some cases, from their counts alone."""

from collections.abc import Sequence
from typing import NamedTuple

from storeplan.model.case import Case

SECONDS_PER_OPERATION, SECONDS_PER_COLUMN = 4e-11, 4.5e-7
"""In one iteration: for its dense blocks, and for the rest. Measured on 20 to 585 buses."""
BYTES_PER_COLUMN = 480
FIRST_ITERATIONS = 22
"""The iterations are about this many times the sixth root of the steps."""


class Workload(NamedTuple):
    seconds: float
    """CPU time."""
    bytes: float


def size_count(case: Case) -> int:
    """The sizes that can be chosen apart from each other."""
    system = case.system
    farms = sum(farm.expansion_cost is not None for farm in system.renewables)
    stores = sum(1 if s.duration_hours else 2 for s in case.stores if not s.existing)
    return system.expansions + farms + stores


def interior_workload(cases: Sequence[Case]) -> Workload:
    """With k rows that link steps and g sizes, a step takes about k (2k + g)² operations."""
    seconds = memory = 0.0
    for case in cases:
        ramped = sum(unit.has_ramp for unit in case.system.generators)
        links, sizes = len(case.stores) + ramped, size_count(case)
        steps = case.steps * len(case.names)
        operations = steps * links * (2 * links + sizes) ** 2
        each = SECONDS_PER_OPERATION * operations + SECONDS_PER_COLUMN * case.columns
        seconds += FIRST_ITERATIONS * steps ** (1 / 6) * each
        memory += (
            BYTES_PER_COLUMN * case.columns + 4 * steps * links**2 + 100 * (links + sizes) ** 2
        )
    return Workload(seconds, memory)
