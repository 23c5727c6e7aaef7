"""What the benchmarks share: a measurement, and a process of its own to take it in."""

import logging
import multiprocessing
import re
import resource
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

OURS = "storeplan"
PYPSA_DEFAULTS = "PyPSA with its defaults"
PYPSA_TUNED = "PyPSA with our options"


@dataclass
class Timing:
    """Tools that are timed on the same `task` are compared."""

    task: str
    tool: str = OURS
    seconds: float | None = None
    memory_gb: float | None = None
    """The most that one process held."""
    cost: float | None = None
    """What the tool found, to show that all solved the same problem."""

    @contextmanager
    def clock(self) -> Iterator["Timing"]:
        began = time.perf_counter()
        yield self
        self.seconds = time.perf_counter() - began

    def __str__(self) -> str:
        cost = "" if self.cost is None else f", cost {self.cost:,.0f}"
        return f"{self.task}, {self.tool}: {self.seconds:.3g} s{cost}"


def pypsa_arguments(tool: str, tuning: dict[str, object], **required: object) -> dict[str, object]:
    """For `optimize`. Tuned, PyPSA gets our options for HiGHS.

    The `required` options define the task, so PyPSA gets them either way.
    """
    from storeplan.lp.highs import DEFAULTS

    options = {"output_flag": False, **required}
    arguments = {"include_objective_constant": False, "solver_options": options}
    if tool == PYPSA_TUNED:
        return arguments | {"solver_options": DEFAULTS | tuning | options}
    return arguments


def median(timings: Sequence[Timing]) -> Timing:
    """Of several runs of one task, since a few seconds are at the mercy of the machine."""
    ordered = sorted(timings, key=lambda each: each.seconds or 0.0)
    print(f"{ordered[0].tool} took", ", ".join(f"{each.seconds:.3g} s" for each in timings))
    return ordered[len(ordered) // 2]


def alone(measure: Callable[..., Timing], *arguments: object) -> Timing:
    """In a fresh process, so that no run inherits another's memory, caches or thread count."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_memory, measure, *arguments).result()


def _with_memory(measure: Callable[..., Timing], *arguments: object) -> Timing:
    logging.disable(logging.WARNING)
    timing = measure(*arguments)
    timing.memory_gb = max(_own_peak(), _peak(resource.RUSAGE_CHILDREN)) / 1e9
    return timing


def _peak(whose: int) -> int:
    return resource.getrusage(whose).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _own_peak() -> int:
    """In bytes. On Linux, `getrusage` would count what the parent process held."""
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+) kB", status.read_text() if status.is_file() else "")
    return 1024 * int(found[1]) if found else _peak(resource.RUSAGE_SELF)
