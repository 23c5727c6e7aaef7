"""The operating cost of one candidate at sizes on a mesh, each scenario solved alone."""

import hashlib
import json
import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from storeplan.dispatch.audit import require_sound
from storeplan.dispatch.solve import OperationSolver
from storeplan.files.atomic import write_text
from storeplan.lp.parallel import in_parallel
from storeplan.lp.solution import Limits, Status
from storeplan.model.case import Case
from storeplan.model.matrix.structure import without_investment_costs
from storeplan.model.matrix.tangents import FuelCurves
from storeplan.model.operating_problem import close_stores, operating_problem
from storeplan.model.physics.complementarity import ChargePairs
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import commit_as, read_schedule
from storeplan.model.solution.schedule_costs import operating_costs
from storeplan.model.state import State
from storeplan.sizing.failure import inoperable
from storeplan.study.schema.methods import Solved, Solver

log = logging.getLogger(__name__)

Size = tuple[float, float]
NOTHING: Size = (0.0, 0.0)
COARSE_TANGENTS = 1e-4
"""Tangents that understate a solve by more than this share are refined. A smaller error is much
the same at every size, so it does not move the best one."""
FREE_HOURS, STARTING_HOURS = 2, 6
"""In an estimate, how far from a scenario's own steps a status may change, and a unit be added."""


@dataclass(frozen=True)
class ScenarioCost:
    """One scenario at one size."""

    cost: float
    bound: float
    status: list[list[float]]
    stopped: bool
    others: dict[str, list[float]] | None = None
    """The other sizes that go with this one, if they are decisions too."""


class _Inoperable(Exception):
    """A scenario has no solution at a size, so the others need not be solved."""


class Mesh:
    """The case's last store is the candidate. Each solve starts from the nearest size's commitment.

    The first scenario is a point estimate's centre, and so also a good start for all the others.
    A size that some scenario cannot be operated at has no solves, and an infinite cost.
    """

    def __init__(
        self, case: Case, settings: Solved, solver: Solver, threads: int, memo: Path | None = None
    ) -> None:
        """Solves are kept under `memo`, by a digest of all that they depend on."""
        self.case, self.solved = case, dict[Size, list[ScenarioCost]]()
        self._settings, self._solver, self._threads, self._memo = settings, solver, threads, memo
        self._programs = [OperationSolver(solver) for _ in case.names]
        self._sketched = dict[Size, list[ScenarioCost]]()
        self._weights = case.weights * case.per_year

    def sizes(self, size: Size) -> Sizes:
        sizes = Sizes.today(self.case.system)
        sizes.power_mw[-1], sizes.energy_mwh[-1] = size
        sizes.charge_mw[-1] = size[0] * self.case.stores[-1].rates_charging_apart
        return sizes

    def operable(self, size: Size) -> bool:
        """Solves the size, unless that is done."""
        if size not in self.solved:
            self.solved[size] = self._recall(size, "solved", self._solve)
        return bool(self.solved[size])

    def costs(self, size: Size) -> np.ndarray:
        """Each scenario's at an operable size, for its period."""
        return np.array([each.cost for each in self.solved[size]])

    def expected(self, size: Size) -> tuple[float, float, float]:
        """The expected operating cost per year, then the least and most that the gaps allow."""
        if not self.operable(size):
            return np.inf, np.inf, np.inf
        costs = self._weights * self.costs(size)
        bounds = self._weights * [each.bound for each in self.solved[size]]
        least, most = np.minimum(costs, bounds), np.maximum(costs, bounds)
        return float(costs.sum()), float(least.sum()), float(most.sum())

    def estimate(self, size: Size) -> float:
        """A quick guess at the expected operating cost, which proves nothing."""
        if size not in self._sketched:
            self._sketched[size] = self._recall(size, "sketched", self._sketch)
        costs = [each.cost for each in self._sketched[size]]
        return float(self._weights @ costs) if costs else np.inf

    def _recall(
        self, size: Size, kind: str, work: Callable[[Size], list[ScenarioCost]]
    ) -> list[ScenarioCost]:
        path = self._memo and self._memo / f"{kind}-{self._digest(size)}.json"
        if path and path.exists():
            return [ScenarioCost(**each) for each in json.loads(path.read_text())]
        verb = "solving" if kind == "solved" else "estimating"
        stage = f"{verb} {size[0]:g} MW, {size[1]:g} MWh of {self.case.stores[-1].name}"
        log.info(stage, extra={"stage": stage})
        try:
            found = work(size)
        except _Inoperable:
            log.info("%s: %g MW, %g MWh cannot be operated", self.case.stores[-1].name, *size)
            found = []
        if path and not any(each.stopped for each in found):
            write_text(path, json.dumps([vars(each) for each in found]))
        return found

    def _solve(self, size: Size) -> list[ScenarioCost]:
        def distance(known: Size) -> float:
            return np.abs(np.subtract(known, size)).sum()

        near = [
            each[min(operable, key=distance)]
            for each in (self.solved, self._sketched)
            if (operable := [known for known in each if each[known]])
        ]
        first = self._require(0, size, [each[0] for each in near])
        others = self._others(lambda k: self._require(k, size, [first, *(n[k] for n in near)]))
        return [first, *others]

    def _sketch(self, size: Size) -> list[ScenarioCost]:
        """Commit the first scenario, and let each other change that only near where it differs."""
        case, first = self.case, self._require(0, size, [])
        steps = np.arange(case.steps)

        def mend(k: int) -> ScenarioCost:
            apart = np.abs(steps[:, None] - steps[case.differs(k, 0)])
            hours = apart.min(axis=1, initial=case.steps) * case.step_hours
            return self._operate(k, size, [first], hours) or self._require(k, size, [])

        return [first, *self._others(mend)]

    def _others(self, work: Callable[[int], ScenarioCost]) -> list[ScenarioCost]:
        return in_parallel(work, range(1, len(self.case.names)), self._threads)

    def _require(self, k: int, size: Size, starts: list[ScenarioCost]) -> ScenarioCost:
        found = self._operate(k, size, starts)
        if found is None:
            raise _Inoperable
        return found

    def _operate(
        self, k: int, size: Size, starts: list[ScenarioCost], hours_apart: np.ndarray | None = None
    ) -> ScenarioCost | None:
        """None if infeasible. With `hours_apart`, far steps keep the first start's commitment."""
        case, sizes = self.case.scenario(k), self.sizes(size)
        problem = operating_problem(case, State.first(case, sizes), sizes)
        close_stores(problem, ~sizes.built)
        guesses = []
        for status in np.unique([start.status for start in starts], axis=0):
            guess = problem.copy()
            commit_as(guess, status)
            guesses.append(guess.lower)
        if hours_apart is not None:
            on, apart = np.array(starts[0].status)[1:], hours_apart[:, None]
            problem.bound("on", on * (apart > FREE_HOURS), np.maximum(on, apart <= STARTING_HOURS))
        limits = Limits.starting_now(self._settings.target_gap, self._settings.time_limit_seconds)
        limits = replace(limits, least_cost=1 / case.per_year)  # the gap is that of a year's cost
        pairs = ChargePairs.of(problem, case, sizes)
        solution = self._programs[k].solve(problem, pairs, limits, guesses)
        curves = FuelCurves.of(problem, case.system)
        if solution.found and curves.error(problem, solution.x) > COARSE_TANGENTS * abs(
            solution.objective
        ):
            solution = self._programs[k].solve(problem, pairs, limits, [solution.x], curves)
        if solution.status is Status.INFEASIBLE:
            return None
        if not solution.found:
            raise inoperable(case, solution.status, self._solver, sizes)
        schedule = read_schedule(case, sizes, problem, solution.x)
        require_sound(case, sizes, schedule)
        cost = sum(operating_costs(case, sizes, schedule).values())
        status = schedule.commitment.tolist()
        return ScenarioCost(
            cost, min(solution.bound, cost), status, solution.status is Status.TIME_LIMIT
        )

    def _digest(self, size: Size) -> str:
        case = self.case
        if size == NOTHING:  # the same for every candidate
            case = case.with_stores(np.arange(len(case.stores)) < len(case.stores) - 1)
        about = (
            without_investment_costs(case.system),
            self._solver,
            self._settings.target_gap,
            case.digest,
            size,
        )
        return hashlib.sha256(repr(about).encode()).hexdigest()[:24]
