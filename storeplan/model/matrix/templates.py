"""The operating matrix of a system and a length: built once, then shared by all who need it.

Building takes seconds in PyPSA and linopy, however few the steps. So a system is built for a few
steps, and stretched to any length. What was built is kept in memory and, if the environment names a
folder, on disk, where other jobs find it without importing either.
"""

import hashlib
import os
import threading
from functools import lru_cache
from pathlib import Path

from storeplan.files.atomic import replacing
from storeplan.lp.archive import read_problem, write_problem
from storeplan.lp.problem import Problem
from storeplan.model.matrix.stretching import pattern_steps, stretched
from storeplan.model.matrix.structure import matrix_structure
from storeplan.study.schema.system import System

CACHE_VARIABLE = "STOREPLAN_MATRIX_CACHE"
KEPT_IN_MEMORY = 12
"""A study needs a handful: its period, blocks and windows, and the shorter last of each."""

_building = threading.Lock()


def template(system: System, steps: int, step_hours: float) -> Problem:
    """A copy of its own, without costs or data."""
    with _building:
        return _of_structure(_structure(system), steps, step_hours).copy()


def forget_stretched() -> None:
    """Free the long matrices. Stretching one again takes a few seconds at most."""
    _of_structure.cache_clear()


_structure = lru_cache(maxsize=64)(matrix_structure)


@lru_cache(maxsize=KEPT_IN_MEMORY)
def _of_structure(system: System, steps: int, step_hours: float) -> Problem:
    if steps > (few := pattern_steps(system, step_hours)):
        return stretched(_built(system, few, step_hours), steps)
    return _built(system, steps, step_hours)


@lru_cache(maxsize=KEPT_IN_MEMORY)
def _built(system: System, steps: int, step_hours: float) -> Problem:
    path = None
    if folder := os.environ.get(CACHE_VARIABLE):
        digest = hashlib.sha256(repr((system, steps, step_hours)).encode()).hexdigest()
        if (path := Path(folder, f"{digest[:24]}.npz")).exists():
            return read_problem(path)
    from storeplan.model.matrix.formulate import formulate

    problem = formulate(system, steps, step_hours)
    if path:
        # Two jobs may build the same matrix at once, so each writes under a name of its own.
        with replacing(own := path.with_name(f"{os.getpid()}-{path.name}")) as scratch:
            write_problem(scratch, problem)
        own.replace(path)
    return problem
