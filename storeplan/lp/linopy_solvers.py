"""Any other solver that linopy knows. The matrix is handed over anew for each solve."""

import re
import time
import traceback
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from storeplan.errors import InputError, SolveError
from storeplan.lp.options import SolverChoice
from storeplan.lp.problem import Problem
from storeplan.lp.solution import Limits, Solution, Status
from storeplan.lp.solver_dialects import OPTION_NAMES, Ending, ending, proven_bound, solver_options


class LinopySession:
    def __init__(self, problem: Problem, solver: SolverChoice) -> None:
        usable = [name for name in linopy.available_solvers if name in OPTION_NAMES]
        if solver.name not in usable:
            raise InputError(
                f'solver.name: "{solver.name}" is not installed. Use one of: {", ".join(usable)}.'
            )
        self._problem, self._solver = problem, solver

    def update(self, problem: Problem) -> None:
        self._problem = problem

    def unload(self) -> None:
        """Nothing is held between solves."""

    def run(self, limits: Limits, start: np.ndarray | None) -> Solution:
        problem = self._problem
        solution = self._solve(problem, limits)
        if solution.status is not Status.INFEASIBLE or not _may_fall_forever(problem):
            return solution
        # Few solvers tell the two apart. Without a cost, nothing can be unbounded.
        costless = self._solve(replace(problem, cost=0 * problem.cost, offset=1.0), limits)
        return Solution(Status.UNBOUNDED if costless.found else costless.status)

    def _solve(self, problem: Problem, limits: Limits) -> Solution:
        """Here `INFEASIBLE` stands for unbounded as well."""
        name, integer = self._solver.name, problem.integer.any()
        model, labels, groups = _as_linopy(problem)
        options, seconds = solver_options(name, self._solver.options, limits)
        began = time.monotonic()
        ended, said, log, values = _hand_over(model, name, options)
        late = time.monotonic() - began >= seconds
        if ended in (Ending.INFEASIBLE, Ending.INFEASIBLE_OR_UNBOUNDED):
            # CBC also says "infeasible" when the clock stops its preprocessing.
            return Solution(Status.NO_POINT if late else Status.INFEASIBLE)
        if ended is Ending.FAILED:
            raise SolveError(f'{name} stopped with "{said}". Check solver.options.')
        # A column that is in no row and costs nothing has no value.
        x, there = values[labels[:-1]], np.isfinite(values).any()
        x = np.where(np.isnan(x), np.clip(0, problem.lower, problem.upper), x)
        if not there or (ended is not Ending.FINISHED and not _feasible(problem, x)):
            return Solution(Status.NO_POINT)
        objective = float(problem.cost @ x) + problem.offset
        if ended is Ending.FINISHED and not integer:
            duals = np.zeros(problem.matrix.shape[0])
            for group, rows in groups.items():
                duals[rows] += model.constraints[group].dual.values
            reduced_costs = problem.cost - problem.matrix.T @ duals
            return Solution(Status.OPTIMAL, objective, objective, x, duals, reduced_costs)
        bound = proven_bound(name, model.solver, log, objective) if integer else -np.inf
        unproven = Status.TIME_LIMIT if ended is Ending.OUT_OF_TIME else Status.HEURISTIC
        status = Status.OPTIMAL if limits.proves(objective, bound) else unproven
        return Solution(status, objective, min(bound, objective), x)


def _hand_over(
    model: linopy.Model, name: str, options: dict[str, Any]
) -> tuple[Ending, str, str, np.ndarray]:
    """Solve. Returns how it ended, the solver's words for that, its log, and values by label."""
    values = np.full(model.nvars, np.nan)
    with TemporaryDirectory() as folder:
        log_file, point_file = Path(folder, "solver.log"), Path(folder, "point.sol")
        files: dict[str, dict[str, Any]] = {
            "cbc": {
                "log_fn": log_file,
                "solution_fn": point_file,
                "problem_fn": Path(folder, "problem.lp"),
                "keep_files": True,
            },
            # Given `log_fn`, linopy stops reading GLPK's output, and a long solve would block.
            "glpk": {"log": log_file},
        }
        try:
            condition = model.solve(name, progress=False, **options | files.get(name, {}))[1]
        except Exception as error:  # linopy asks for a point even where a limit left none
            if _asked_for_a_missing_point(error):
                return Ending.STOPPED, str(error), "", values
            raise SolveError(f'{name} failed with "{error}". Check solver.options.') from error
        log, point = (
            path.read_text(errors="replace") if path.exists() else ""
            for path in (log_file, point_file)
        )
    for _, variable in model.variables.items():
        if "solution" in variable.data:
            values[variable.labels.values] = variable.solution.values
    # linopy does not read the point with which CBC stops at a limit.
    for label, value in re.findall(r"\d+ +x(\d+) +(\S+)", point):
        values[int(label)] = float(value)
    said = str(getattr(getattr(model.solver, "status", None), "legacy_status", condition))
    ended = ending(name, condition, said, log)
    if name == "gurobi" and ended is Ending.STOPPED:  # linopy takes some of its limits for errors
        held = model.solver.solver_model
        for variable in held.getVars() if held.SolCount else ():
            values[int(variable.VarName.removeprefix("x"))] = variable.X
    return ended, said.strip(), log, values


def _asked_for_a_missing_point(error: Exception) -> bool:
    frames = traceback.extract_tb(error.__traceback__)
    return any(frame.name == "get_solver_solution" for frame in frames)


def _may_fall_forever(problem: Problem) -> bool:
    open_ended = np.where(problem.cost > 0, np.isinf(problem.lower), np.isinf(problem.upper))
    return bool((open_ended & (problem.cost != 0)).any())


def _feasible(problem: Problem, x: np.ndarray, tolerance: float = 1e-5) -> bool:
    """The tolerance is relative, since GLPK writes six digits and CBC eight."""
    rows, size = problem.matrix @ x, np.maximum(abs(problem.matrix) @ np.abs(x), 1)
    misses = (
        np.maximum(problem.row_lower - rows, rows - problem.row_upper) / size,
        np.maximum(problem.lower - x, x - problem.upper) / np.maximum(np.abs(x), 1),
        np.abs(x - np.round(x))[problem.integer],
    )
    return all((miss <= tolerance).all() for miss in misses)


def _as_linopy(problem: Problem) -> tuple[linopy.Model, np.ndarray, dict[str, np.ndarray]]:
    """The model, each column's label, and the rows behind each group of constraints."""
    model = linopy.Model()
    # One more column, fixed at 1, carries the constant, so that the solver's gap is the true one.
    lower, upper = np.append(problem.lower, 1), np.append(problem.upper, 1)
    integer, labels = np.append(problem.integer, False), np.zeros(len(lower), dtype=int)
    for is_integer in (False, True):
        if len(at := np.flatnonzero(integer == is_integer)):
            index = pd.RangeIndex(len(at), name=f"column{is_integer:d}")
            bounds = pd.Series(lower[at], index), pd.Series(upper[at], index)
            labels[at] = model.add_variables(
                *bounds, name=f"x{is_integer:d}", integer=is_integer
            ).labels.values

    def expression(factors: np.ndarray, columns: np.ndarray, *dims: str) -> linopy.LinearExpression:
        data = xr.Dataset(
            {"coeffs": ((*dims, "_term"), factors), "vars": ((*dims, "_term"), labels[columns])}
        )
        return linopy.LinearExpression(
            data.assign_coords({d: range(len(factors)) for d in dims}), model
        )

    matrix, groups = problem.matrix, dict[str, np.ndarray]()
    lengths, equal = np.diff(matrix.indptr), problem.row_lower == problem.row_upper
    sides = {
        "=": (equal, problem.row_lower),
        ">=": (~equal & np.isfinite(problem.row_lower), problem.row_lower),
        "<=": (~equal & np.isfinite(problem.row_upper), problem.row_upper),
    }
    for sign, (chosen, limit) in sides.items():
        for length in np.unique(lengths[chosen]):
            rows = np.flatnonzero(chosen & (lengths == length))
            at, name = matrix.indptr[rows, None] + np.arange(length), f"rows{len(groups)}"
            left = expression(matrix.data[at], matrix.indices[at], name)
            right = pd.Series(limit[rows], pd.RangeIndex(len(rows), name=name))
            model.add_constraints(left, sign, right, name=name)
            groups[name] = rows
    model.add_objective(expression(np.append(problem.cost, problem.offset), np.arange(len(labels))))
    return model, labels, groups
