"""HiGHS, kept loaded between solves so that it starts from its last basis."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import highspy
import numpy as np

from storeplan.errors import InputError, SolveError
from storeplan.lp.basis import Basis
from storeplan.lp.options import SolverChoice
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Solution, Status, silent

Condition = highspy.HighsModelStatus
STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], dtype=object)
DEVEX = 1
FEASIBLE_POINT = 2
SECONDS_BETWEEN_REPORTS = 5
DEFAULTS = {
    "output_flag": False,
    # One thread gives repeatable results. Work is spread over problems instead.
    "threads": 1,
}
# Steepest-edge weights cost more to set up than a warm solve takes.
LINEAR = {"simplex_dual_edge_weight_strategy": DEVEX}
FEW_INTEGERS = 2000
LIGHT_SEARCH = LINEAR | {
    # With few integers the search is short, and preparing for a long one takes most of the time.
    "presolve_rule_off": 1 << 15 | 1 << 16,  # probing and enumeration
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 1,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# Presolve restarts a search over counts of units again and again, which doubles its time.
COUNTING = {"presolve": "off"}
# A search that is cut off after a few nodes lives on its heuristics, and this one earns its time.
FEW_NODES, SHORT_SEARCH = 20, LIGHT_SEARCH | {"mip_heuristic_run_rens": True}
TRIAL_NODES, TRIAL_GAP, MOST_LIGHT_NODES = 100, 0.005, 20_000
"""A light search is given up for HiGHS's own settings if its gap is still this wide after the
trial, or at the second number of nodes: the problem is then not the easy kind that it is tuned
for."""

Tuning = Mapping[str, object]


def _tuning(problem: Problem, limits: Limits) -> Tuning:
    if not problem.integer.any():
        return LINEAR
    if problem.integer.sum() > FEW_INTEGERS:
        return {}
    if limits.nodes and limits.nodes <= FEW_NODES:
        return SHORT_SEARCH
    return {**LIGHT_SEARCH, **(COUNTING if (problem.upper[problem.integer] > 1).any() else {})}


STOPPED = {
    Condition.kTimeLimit: Status.TIME_LIMIT,
    # Limits on nodes, solutions or iterations, and targets for the objective.
    Condition.kSolutionLimit: Status.HEURISTIC,
    Condition.kIterationLimit: Status.HEURISTIC,
    Condition.kObjectiveBound: Status.HEURISTIC,
    Condition.kObjectiveTarget: Status.HEURISTIC,
    Condition.kInterrupt: Status.HEURISTIC,
}
NO_LIMIT = 2**31 - 1
MOST_ROUNDING = 1e-9
"""Of the largest value, or of 10,000. On a meshed grid of 300 buses, a bad basis has left rows
broken by 0.015."""
RETRIES: tuple[Tuning, ...] = (
    {},
    {"presolve": "off"},
    {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-10},
    {"presolve": "on", "run_crossover": "on"},
    {},
)
"""What changes after each numerical failure, before the problem is solved again from cold. Along a
long chain of loops an optimal basis can be nearly singular, so one try stops short of a basis."""


def _require(status: highspy.HighsStatus) -> None:
    """HiGHS answers a bad number with a status, and would go on to solve what it had before."""
    if status == highspy.HighsStatus.kError:
        raise SolveError(
            "HiGHS refused a number in the model as too large or undefined. Look for a size or a "
            "cost that is many orders of magnitude beyond the others."
        )


def _set_options(highs: highspy.Highs, ours: Tuning, given: Tuning) -> None:
    """Ours only tune the solver, so one that this version of HiGHS lacks is passed over."""
    for key, value in {**DEFAULTS, **ours, **given}.items():
        if highs.setOptionValue(key, value) != highspy.HighsStatus.kOk and key in given:
            raise InputError(f"solver.options: HiGHS does not accept {key}: {value!r}.")


def _solve(highs: highspy.Highs) -> None:
    """HiGHS refuses to run with another number of threads than the last solve in this thread."""
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Condition.kNotset:
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()


def _array(values: Sequence[float]) -> np.ndarray:
    """HiGHS gives lists, which `np.array` would read twice."""
    return np.fromiter(values, float, len(values))


def _pass(highs: highspy.Highs, problem: Problem) -> None:
    matrix = problem.matrix
    status = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        problem.offset,
        problem.cost,
        problem.lower,
        problem.upper,
        problem.row_lower,
        problem.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        problem.integer.astype(np.int32),
    )
    _require(status)


class HighsSession:
    def __init__(self, problem: Problem, solver: SolverChoice, strict: bool) -> None:
        self._solver, self._strict = solver, strict
        self._basis: highspy.HighsBasis | None = None
        self._load(problem)

    def basis(self) -> Basis | None:
        found = self._highs.getBasis() if self._basis is None else self._basis
        statuses = found.col_status, found.row_status
        codes = (np.fromiter(map(int, each), np.int8, len(each)) for each in statuses)
        return Basis(*codes) if found.valid else None

    def begin_at(self, basis: Basis) -> None:
        given = highspy.HighsBasis()
        given.col_status = STATUSES[basis.columns].tolist()
        given.row_status = STATUSES[basis.rows].tolist()
        given.valid = given.alien = True  # so HiGHS completes it, if it must
        self._highs.setBasis(given)

    def unload(self) -> None:
        self._basis = self._highs.getBasis()
        del self._highs

    def _load(self, problem: Problem) -> None:
        self._highs = highspy.Highs()
        self._tune({}, force=True)
        _pass(self._highs, problem)
        self._loaded = problem

    def _tune(self, tuning: Tuning, force: bool = False) -> None:
        if not force and tuning == self._tuning:
            return
        self._highs.resetOptions()
        tolerance = {"mip_feasibility_tolerance": 1e-9} if self._strict else {}
        _set_options(self._highs, {**tuning, **tolerance}, self._solver.options)
        self._tuning: Tuning = tuning

    def update(self, problem: Problem) -> None:
        if self._basis is not None:
            self._load(problem)
            self._highs.setBasis(self._basis)
            self._basis = None
            return
        highs, old = self._highs, self._loaded
        known = len(old.row_lower)
        if len(problem.row_lower) > known:
            new = problem.matrix[known:]
            bounds = problem.row_lower[known:], problem.row_upper[known:]
            _require(
                highs.addRows(
                    new.shape[0], *bounds, new.nnz, new.indptr[:-1], new.indices, new.data
                )
            )
        row_lower, row_upper = problem.row_lower[:known], problem.row_upper[:known]
        at = np.flatnonzero((row_lower != old.row_lower) | (row_upper != old.row_upper))
        if len(at):
            _require(highs.changeRowsBounds(len(at), at, row_lower[at], row_upper[at]))
        at = np.flatnonzero((problem.lower != old.lower) | (problem.upper != old.upper))
        if len(at):
            _require(highs.changeColsBounds(len(at), at, problem.lower[at], problem.upper[at]))
        at = np.flatnonzero(problem.cost != old.cost)
        if len(at):
            _require(highs.changeColsCost(len(at), at, problem.cost[at]))
        highs.changeObjectiveOffset(problem.offset)
        self._loaded = problem

    def run(self, limits: Limits, start: np.ndarray | None) -> Solution:
        tuning = _tuning(self._loaded, limits)
        on_trial = tuning.keys() >= LIGHT_SEARCH.keys() and tuning is not SHORT_SEARCH
        self._tune(tuning)
        first = self._run(limits, start, on_trial)
        if self._highs.getModelStatus() != Condition.kInterrupt:
            return first
        if not limits.seconds_left:
            return replace(first, status=Status.TIME_LIMIT) if first.found else first
        self._highs.clearSolver()
        self._tune({})
        second = self._run(limits, first.x if first.found else start, on_trial=False)
        best = (
            second if second.found or not first.found else replace(first, status=Status.TIME_LIMIT)
        )
        return replace(best, bound=min(max(first.bound, second.bound), best.objective))

    def _run(self, limits: Limits, start: np.ndarray | None, on_trial: bool) -> Solution:
        """A numerical failure, or an optimum that breaks its rows, is solved again from cold."""
        highs, integer = self._highs, bool(self._loaded.integer.any())
        rough = None
        for change in (each for each in RETRIES if not (integer and "solver" in each)):
            self._set_limits(limits, integer)
            if integer and start is not None:
                highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
            # Watching a search takes the interpreter's lock, which other threads' solves then wait
            # for.
            brief = limits.nodes is not None and limits.nodes <= TRIAL_NODES
            self._branch_and_bound(limits, on_trial) if integer and not brief else _solve(highs)
            condition = highs.getModelStatus()
            if condition == Condition.kOptimal or condition in STOPPED:
                found = self._read(STOPPED.get(condition, Status.OPTIMAL), integer)
                rounding = MOST_ROUNDING * np.abs(found.x).max(initial=1e4)
                if found.duals is None or self._loaded.allows(found.x, rounding):
                    return found
                rough = rough or found
            elif rough:
                break
            if condition == Condition.kInfeasible:
                return Solution(Status.INFEASIBLE)
            if condition == Condition.kUnbounded:
                return Solution(Status.UNBOUNDED)
            if condition == Condition.kUnboundedOrInfeasible:
                return self._unbounded_or_infeasible(limits)
            highs.clearSolver()
            for key, value in change.items():
                highs.setOptionValue(key, value)
            self._tuning = {**self._tuning, **change}  # so the next solve is tuned afresh
        if rough:
            return rough
        raise SolveError(
            f'HiGHS stopped with "{highs.modelStatusToString(condition)}". Check solver.options, '
            "and look for costs or sizes that are many orders of magnitude apart."
        )

    def _set_limits(self, limits: Limits, integer: bool) -> None:
        """The user's own gaps and limits are obeyed. Of two time limits, the earlier holds."""
        given = self._solver.options
        ours = {
            "mip_rel_gap": float(limits.gap),
            "mip_abs_gap": float(limits.absolute_gap),
            "mip_max_nodes": limits.nodes or NO_LIMIT,
        }
        for key in ours.keys() - given.keys():
            self._highs.setOptionValue(key, ours[key])
        seconds = min(limits.seconds_left, float(given.get("time_limit", np.inf)))
        # The clock of the linear solvers runs on from solve to solve.
        used = 0.0 if integer else self._highs.getRunTime()
        self._highs.setOptionValue("time_limit", used + seconds)

    def _unbounded_or_infeasible(self, limits: Limits) -> Solution:
        """Without costs nothing is unbounded, so any point then tells the two apart."""
        if not self._loaded.cost.any():
            return Solution(Status.INFEASIBLE)
        free = replace(self._loaded, cost=np.zeros_like(self._loaded.cost))
        found = HighsSession(free, self._solver, self._strict).run(limits, None)
        return Solution(Status.UNBOUNDED if found.found else found.status)

    def _branch_and_bound(self, limits: Limits, on_trial: bool) -> None:
        due, point = SECONDS_BETWEEN_REPORTS, None

        def keep(event: "highspy.highs.HighsCallbackEvent") -> None:
            nonlocal point
            point = np.array(event.data_out.mip_solution)
            report(event)

        def report(event: "highspy.highs.HighsCallbackEvent") -> None:
            nonlocal due
            if (data := event.data_out).running_time >= due:
                due = data.running_time + SECONDS_BETWEEN_REPORTS
                limits.report(data.mip_primal_bound, data.mip_dual_bound, point)

        def watch(event: "highspy.highs.HighsCallbackEvent") -> None:
            data = event.data_out
            hard = data.mip_node_count > TRIAL_NODES and not data.mip_gap <= TRIAL_GAP
            given_up = on_trial and (hard or data.mip_node_count > MOST_LIGHT_NODES)
            event.interrupt(given_up or bool(limits.stop and limits.stop.is_set()))
            report(event)

        self._highs.cbMipInterrupt.subscribe(watch)
        if limits.report is not silent:
            self._highs.cbMipImprovingSolution.subscribe(keep)
        try:
            _solve(self._highs)
        finally:
            self._highs.cbMipInterrupt.unsubscribe(watch)
            self._highs.cbMipImprovingSolution.unsubscribe(keep)

    def _read(self, status: Status, integer: bool) -> Solution:
        info, finished = self._highs.getInfo(), status is Status.OPTIMAL
        if not finished and info.primal_solution_status != FEASIBLE_POINT:
            return Solution(Status.NO_POINT, bound=info.mip_dual_bound if integer else -np.inf)
        found, objective = self._highs.getSolution(), info.objective_function_value
        x = _array(found.col_value)
        if integer or not finished:
            bound = min(info.mip_dual_bound, objective) if integer else -np.inf
            return Solution(status, objective, bound, x)
        duals, reduced_costs = _array(found.row_dual), _array(found.col_dual)
        return Solution(Status.OPTIMAL, objective, objective, x, duals, reduced_costs)
