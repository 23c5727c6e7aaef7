"""A problem that is solved in place, many times, as its bounds and costs change."""

import threading
import weakref
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from storeplan.lp.backend import Backend
from storeplan.lp.basis import Basis
from storeplan.lp.options import SolverChoice
from storeplan.lp.presolve import Reduction
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Solution, Status, silent

_shared: "weakref.WeakValueDictionary[tuple[int, bytes], Reduction]" = weakref.WeakValueDictionary()
"""Scenarios have one matrix and the same fixed columns, so their solvers share its reduction."""
_lock = threading.Lock()


class PersistentSolver:
    """Keeps the solver warm for as long as the matrix and its fixed columns stay the same."""

    def __init__(self, solver: SolverChoice, strict: bool = False) -> None:
        self._solver, self._strict = solver, strict
        self.first_basis: Basis | None = None
        """Where the first solve begins, if it is linear."""
        self._reduction: Reduction | None = None
        self._integer = np.zeros(0, dtype=bool)
        self._backend = Backend(solver, strict)
        self._extended: tuple[sp.csr_array, sp.csr_array] | None = None
        """A matrix, and the same with the lazy rows that it has needed so far."""

    def solve(self, problem: Problem, limits: Limits, start: np.ndarray | None = None) -> Solution:
        """`start` is a feasible point for branch and bound to begin with."""
        if problem.lazy is None:
            return self._solve(problem, limits, start)
        if self._extended is None or self._extended[0] is not problem.matrix:
            self._extended = problem.matrix, problem.matrix
        if problem.has_open_integers:  # the relaxation finds most of the rows far sooner
            self.solve(problem.relaxed(), limits)
        own, bound = len(problem.row_lower), -np.inf
        while True:
            added = (matrix := self._extended[1]).shape[0] - own
            full = replace(
                problem,
                matrix=matrix,
                row_lower=np.append(problem.row_lower, np.zeros(added)),
                row_upper=np.append(problem.row_upper, np.full(added, np.inf)),
            )
            if not (found := self._solve(full, limits, start)).found:
                return replace(found, bound=max(bound, found.bound))
            if not (rows := problem.lazy(found.x)).shape[0]:
                return replace(found, duals=None if found.duals is None else found.duals[:own])
            if found.status is Status.TIME_LIMIT:
                return Solution(Status.NO_POINT, bound=max(bound, found.bound))
            bound = max(bound, found.bound)
            rows.resize((rows.shape[0], matrix.shape[1]))
            self._extend(sp.csr_array(sp.vstack([matrix, rows])), problem)

    def _extend(self, matrix: sp.csr_array, problem: Problem) -> None:
        """Rows at the end leave the solver's basis of use."""
        assert self._reduction is not None
        fixed = np.ones(len(problem.cost), dtype=bool)
        fixed[self._reduction.free] = False
        self._extended, self._reduction = (problem.matrix, matrix), Reduction(matrix, fixed)

    def _solve(self, problem: Problem, limits: Limits, start: np.ndarray | None) -> Solution:
        reduction = self._reduction
        if not (
            reduction and reduction.fits(problem) and np.array_equal(problem.integer, self._integer)
        ):
            reduction = self._load(problem)
        reduced = reduction.reduce(problem)
        if reduced is None:
            return Solution(Status.INFEASIBLE)
        first = None if start is None else start[reduction.free]

        def report(objective: float, bound: float, x: np.ndarray | None) -> None:
            limits.report(objective, bound, None if x is None else reduction.point(problem, x))

        own = limits if limits.report is silent else replace(limits, report=report)
        return reduction.restore(problem, reduced, self._backend.solve(reduced.problem, own, first))

    def basis(self) -> Basis | None:
        """Where the last linear solve ended."""
        found = self._backend.basis()
        return self._reduction.restore_basis(found) if found and self._reduction else None

    def unload(self) -> None:
        """After a linear solve: hold little memory, at the price of loading again for the next."""
        self._backend.unload()

    def _load(self, problem: Problem) -> Reduction:
        fixed = problem.lower == problem.upper
        if self._reduction and self._reduction.matrix is problem.matrix:
            fixed[self._reduction.free] = False  # what was free once may be so again
        key = (id(problem.matrix), np.packbits(fixed).tobytes())
        with _lock:
            self._reduction = _shared.get(key) or _shared.setdefault(
                key, Reduction(problem.matrix, fixed)
            )
        first, self.first_basis = self.first_basis, None
        first = first and self._reduction.reduce_basis(first)
        self._integer, self._backend = problem.integer, Backend(self._solver, self._strict, first)
        return self._reduction
