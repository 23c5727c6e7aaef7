"""The operating cost of one candidate at sizes on a mesh, each scenario solved alone."""

import hashlib
import json
import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from storeplan.dispatch.audit import require_sound
from storeplan.files.atomic import write_text
from storeplan.invest.direct import no_plan
from storeplan.model.case import Case
from storeplan.model.costs import operating_costs
from storeplan.model.exclusive import Pairs
from storeplan.model.investment_keys import without_investment_costs
from storeplan.model.operation import close_stores, operating_problem
from storeplan.model.schedule import commit_as, read_schedule
from storeplan.model.sizes import Sizes
from storeplan.model.state import State
from storeplan.solve.parallel import in_parallel
from storeplan.solve.physical import PhysicalProgram
from storeplan.solve.solution import Limits, Status
from storeplan.study.methods import Solved, Solver

log = logging.getLogger(__name__)

Size = tuple[float, float]
NOTHING: Size = (0.0, 0.0)


@dataclass(frozen=True)
class Operated:
    """One scenario at one size."""

    cost: float
    bound: float
    status: list[list[float]]
    stopped: bool


class Mesh:
    """The case's last store is the candidate. Each solve starts from the nearest size's
    commitment."""

    def __init__(
        self, case: Case, settings: Solved, solver: Solver, threads: int, memo: Path | None = None
    ) -> None:
        """Solves are kept under `memo`, by a digest of all that they depend on."""
        self.case, self.solved = case, dict[Size, list[Operated]]()
        self._settings, self._solver, self._threads, self._memo = settings, solver, threads, memo
        self._programs = [PhysicalProgram(solver) for _ in case.names]

    def sizes(self, size: Size) -> Sizes:
        sizes = Sizes.today(self.case.system)
        sizes.power_mw[-1], sizes.energy_mwh[-1] = size
        return sizes

    def costs(self, size: Size) -> np.ndarray:
        """Each scenario's, for its period."""
        if size not in self.solved:
            self.solved[size] = self._recall(size)
        return np.array([each.cost for each in self.solved[size]])

    def expected(self, size: Size) -> tuple[float, float, float]:
        """Per year: the expected operating cost, and the least and most it can be, given each
        gap."""
        weights = self.case.weights * self.case.per_year
        costs = weights * self.costs(size)
        bounds = weights * [each.bound for each in self.solved[size]]
        return (
            float(costs.sum()),
            float(np.minimum(costs, bounds).sum()),
            float(np.maximum(costs, bounds).sum()),
        )

    def _recall(self, size: Size) -> list[Operated]:
        path = self._memo and self._memo / f"{self._digest(size)}.json"
        if path and path.exists():
            return [Operated(**each) for each in json.loads(path.read_text())]
        near = min(
            self.solved, key=lambda known: np.abs(np.subtract(known, size)).sum(), default=None
        )
        # The first scenario is a point estimate's centre, and a good start for all the others.
        first = self._operate(0, size, [self.solved[near][0]] if near else [])
        others = in_parallel(
            lambda k: self._operate(
                k, size, [first, *(self.solved[near][k : k + 1] if near else [])]
            ),
            range(1, len(self.case.names)),
            self._threads,
        )
        found = [first, *others]
        if len(found) > 1:
            log.info("%s: solved %g MW, %g MWh", self.case.stores[-1].name, *size)
        if path and not any(each.stopped for each in found):
            write_text(path, json.dumps([vars(each) for each in found]))
        return found

    def _operate(self, k: int, size: Size, starts: list[Operated]) -> Operated:
        case, sizes, program = self.case.scenario(k), self.sizes(size), self._programs[k]
        problem = operating_problem(case, 0, State.first(case), sizes)
        close_stores(problem, ~sizes.built)
        guesses = []
        for start in starts:
            guess, status = problem.copy(), np.array(start.status)
            commit_as(guess, status[1:], status[0])
            guesses.append(guess.lower)
        limits = Limits.starting_now(self._settings.gap, self._settings.time_limit_seconds)
        solution = program.solve(problem, Pairs.of(problem, case, sizes.power_mw), limits, guesses)
        if not solution.found:
            raise no_plan(case, solution.status, self._solver, sizes)
        schedule = read_schedule(case, sizes, problem, solution.x)
        require_sound(case, sizes, schedule)
        cost, status = (
            sum(operating_costs(case, schedule).values()),
            np.vstack([schedule.was_on, schedule.on]),
        )
        return Operated(
            cost, min(solution.bound, cost), status.tolist(), solution.status is Status.TIME_LIMIT
        )

    def _digest(self, size: Size) -> str:
        case = self.case
        if size == NOTHING:  # the same for every candidate
            case = case.with_stores(np.arange(len(case.stores)) < len(case.stores) - 1)
        about = (
            without_investment_costs(case.system),
            self._solver,
            self._settings.gap,
            case.step_hours,
            size,
        )
        return hashlib.sha256(
            repr(about).encode() + case.demand.tobytes() + case.profile.tobytes()
        ).hexdigest()[:24]
