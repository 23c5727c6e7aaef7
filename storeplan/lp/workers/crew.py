"""Subproblems that live on Dask workers. A point goes out, and a cost and its slope come back.

A warm solver's answer depends on its past: where several duals are optimal, the last basis decides.
So every request is noted, and a lost solver is put through the same ones again on another worker.
The sizing then goes on exactly as it would have.
"""

import logging
import uuid
import weakref
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import cloudpickle
from distributed import Client, Future, KilledWorker

from storeplan.errors import StoreplanError
from storeplan.lp.crew import Request
from storeplan.lp.subproblem_solver import SubproblemSolver, Tangent
from storeplan.lp.workers import held

log = logging.getLogger(__name__)

MOST_TRIES = 5
PATIENCE_SECONDS = 120
"""How long to wait for the workers that are missing, once there is one to begin with."""
DYING = (
    "The workers keep dying, which usually means that their memory runs out. Give them more, or "
    "use more of them."
)


class Workers:
    """The workers of a client, which hold the subproblems of any number of crews."""

    def __init__(self, client: Client, count: int) -> None:
        self.client, self._count = client, count
        self.dismissed: list[str] = []
        """The crews that are no more."""

    def addresses(self) -> list[str]:
        self.client.wait_for_workers(1)
        with suppress(TimeoutError):
            self.client.wait_for_workers(self._count, timeout=PATIENCE_SECONDS)
        if not (present := sorted(self.client.nthreads())):
            return self.addresses()
        self._count = len(present)  # those that did not come are not waited for again
        return present

    def submit(self, address: str, task: Callable[..., Any], *arguments: Any) -> Future:
        """If that worker is lost, another runs the task, and says that it lacks the solver."""
        return self.client.submit(
            task, *arguments, workers=[address], allow_other_workers=True, pure=False
        )

    def results(self, futures: Mapping[Any, Future]) -> dict[Any, Any]:
        try:
            return dict(zip(futures, self.client.gather(list(futures.values())), strict=True))
        except KilledWorker:
            raise StoreplanError(DYING) from None

    def crew(self, solvers: Sequence[SubproblemSolver]) -> "WorkerCrew":
        return WorkerCrew(self, solvers)


class WorkerCrew:
    def __init__(self, workers: Workers, solvers: Sequence[SubproblemSolver]) -> None:
        """The `solvers` are never asked here. They stay new, for a worker to begin from."""
        self._workers, self._solvers, self._name = workers, solvers, uuid.uuid4().hex
        self._past: list[list[bytes]] = [[] for _ in solvers]
        self._places: dict[int, str] = {}
        weakref.finalize(self, workers.dismissed.append, self._name)

    def ask(self, requests: Mapping[int, Request]) -> list[Any]:
        sent = {i: cloudpickle.dumps(request) for i, request in requests.items()}
        ages = {i: len(self._past[i]) for i in sent}
        answers = self._run(held.answer, {i: (ages[i], [sent[i]]) for i in sent})
        for i, found in answers.items():
            self._past[i].append(sent[i])
            if isinstance(found, Tangent) and isinstance(found.record, held.Kept):
                answers[i] = replace(found, record=DistantRecord(self, i, ages[i]))
        for i in requests:
            if isinstance(answers[i], StoreplanError):
                raise answers[i]
        return [answers[i] for i in requests]

    def record(self, i: int, age: int) -> Any:
        return self._run(held.record, {i: (age,)})[i]

    def _run(self, task: Callable[..., Any], arguments: Mapping[int, tuple]) -> dict[int, Any]:
        """The task's result for each of these solvers, wherever they have to be put for it."""
        answers: dict[int, Any] = {}
        for _ in range(MOST_TRIES):
            self._place()
            waiting = {i: each for i, each in arguments.items() if i not in answers}
            found = self._each(task, waiting)
            answers |= {i: each for i, each in found.items() if not isinstance(each, held.Absent)}
            if not (lost := waiting.keys() - answers.keys()):
                return answers
            log.warning("warning: a worker was lost. Its subproblems are solved again.")
            self._places = {i: place for i, place in self._places.items() if i not in lost}
        raise StoreplanError(DYING)

    def _each(self, task: Callable[..., Any], arguments: Mapping[int, tuple]) -> dict[int, Any]:
        submit = self._workers.submit
        return self._workers.results(
            {
                i: submit(self._places[i], task, (self._name, i), *each)
                for i, each in arguments.items()
            }
        )

    def _place(self) -> None:
        """Give each solver that has no worker to the one with the fewest, and restore its state."""
        if not (homeless := [i for i in range(len(self._solvers)) if i not in self._places]):
            return
        workers, shares = self._workers, dict[str, list[int]]()
        addresses, load = workers.addresses(), Counter(self._places.values())
        for i in homeless:
            address = min(addresses, key=load.__getitem__)
            shares.setdefault(address, []).append(i)
            load[address] += 1
        futures = {}
        for address, share in shares.items():  # together, so that they still share one matrix
            solvers = cloudpickle.dumps({i: self._solvers[i] for i in share})
            past_crews = frozenset(workers.dismissed)
            futures[address] = workers.submit(address, held.adopt, self._name, solvers, past_crews)
        for address, reached in workers.results(futures).items():
            self._places |= dict.fromkeys(shares[address], reached)
        self._each(held.answer, {i: (0, self._past[i]) for i in homeless if self._past[i]})


class DistantRecord:
    """Acts as a record on a worker, such as a cut's prices. Few are ever read, and so fetched."""

    def __init__(self, crew: WorkerCrew, i: int, age: int) -> None:
        self._place = crew, i, age

    @cached_property
    def _fetched(self) -> Any:
        crew, i, age = self._place
        return crew.record(i, age)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._fetched, name)
