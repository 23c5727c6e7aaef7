"""What a worker holds: the solvers of its subproblems, and the records that they have made.

Each function here is a task. A solver's *age* is the number of requests that it has answered, by
which a task knows that it has reached the solver in the state that it was meant for.
"""

import pickle
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from distributed import get_worker

from storeplan.errors import StoreplanError
from storeplan.lp.subproblem_solver import SubproblemSolver, Tangent

Key = tuple[str, int]
"""A crew's name, and a subproblem's number."""


class Absent:
    """The answer of a worker that does not hold the solver at the age that was asked for."""


class Kept:
    """Stands for a tangent's record, which stays on the worker until it is wanted."""


@dataclass
class HeldSolver:
    solver: SubproblemSolver
    age: int = 0
    records: dict[int, Any] = field(default_factory=dict)
    """By the age at which each was made."""

    def answer(self, request: bytes) -> Any:
        """An error is an answer too, since the solver has aged by it."""
        self.age += 1
        try:
            found = pickle.loads(request)(self.solver)
        except StoreplanError as error:
            return error
        if isinstance(found, Tangent) and found.record is not None:
            self.records[self.age - 1] = found.record
            return replace(found, record=Kept())
        return found


_held: dict[Key, HeldSolver] = {}


def adopt(crew: str, solvers: bytes, dismissed: Collection[str]) -> str:
    """Take these solvers, by number, and drop those of past crews. Returns the worker's address."""
    for key in [key for key in list(_held) if key[0] in dismissed]:
        _held.pop(key, None)
    _held.update({(crew, i): HeldSolver(each) for i, each in pickle.loads(solvers).items()})
    return str(get_worker().address)


def answer(key: Key, age: int, requests: Sequence[bytes]) -> Any:
    """Answer the requests in turn, and return the last answer."""
    held = _held.get(key)
    if held is None or held.age != age:
        return Absent()
    return [held.answer(request) for request in requests][-1]


def record(key: Key, age: int) -> Any:
    return _held[key].records.get(age, Absent()) if key in _held else Absent()
