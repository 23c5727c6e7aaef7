"""Who holds the subproblems' solvers: this process's threads, unless workers stand ready."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

from storeplan.lp.parallel import in_parallel
from storeplan.lp.subproblem_solver import SubproblemSolver

Request = Callable[[SubproblemSolver], Any]


class Crew(Protocol):
    def ask(self, requests: Mapping[int, Request]) -> list[Any]:
        """The answers of the solvers with these numbers, in that order."""


class ThreadCrew:
    def __init__(self, solvers: Sequence[SubproblemSolver], threads: int) -> None:
        self._solvers, self._threads = solvers, threads

    def ask(self, requests: Mapping[int, Request]) -> list[Any]:
        return in_parallel(lambda i: requests[i](self._solvers[i]), list(requests), self._threads)


Hirer = Callable[[Sequence[SubproblemSolver]], Crew]
_hirers: list[Hirer] = []


def crew_for(solvers: Sequence[SubproblemSolver], threads: int) -> Crew:
    return _hirers[-1](solvers) if _hirers and len(solvers) > 1 else ThreadCrew(solvers, threads)


@contextmanager
def crews_from(hirer: Hirer) -> Iterator[None]:
    """Within the block, each new set of subproblems gets its crew from `hirer`."""
    _hirers.append(hirer)
    try:
        yield
    finally:
        _hirers.remove(hirer)
