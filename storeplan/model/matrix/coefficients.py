"""The coefficients that follow a series. They are set once the matrix has its full length."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from storeplan.lp.problem import BY_STEP, Problem
from storeplan.model.case import Case

WEIGHTED_SUMS = ("co2 cap", "renewable share")


def with_coefficients(problem: Problem, case: Case) -> Problem:
    """For a case of one scenario. Without such series, the matrix stays the shared one."""
    return _with_step_weights(_with_efficiencies(problem, case), case)


def _with_efficiencies(problem: Problem, case: Case) -> Problem:
    ports = case.system.ports
    varying = [n for n, (_, port) in enumerate(ports) if isinstance(port.efficiency, str)]
    if not varying:
        return problem
    buses = case.system.names["bus"]
    rows = problem.rows["balance"][:, [buses.index(ports[n][1].bus) for n in varying]]
    columns = problem.columns["output"][:, [ports[n][0] for n in varying]]
    entries = case.efficiencies[0][:, varying].ravel(), (rows.ravel(), columns.ravel())
    return replace(problem, matrix=problem.matrix + sp.csr_array(entries, problem.matrix.shape))


def _with_step_weights(problem: Problem, case: Case) -> Problem:
    rows = [int(problem.rows[name]) for name in WEIGHTED_SUMS if name in problem.rows]
    if not (rows and case.system.step_weights):
        return problem
    factors, weights = np.ones(len(problem.cost)), case.step_weights[0]
    problem.write(factors, BY_STEP, weights[:, None])
    problem.write(factors, "unit_on", weights.mean())
    matrix = problem.matrix.copy()
    for row in rows:
        own = slice(*matrix.indptr[row : row + 2])
        matrix.data[own] *= factors[matrix.indices[own]]
    return replace(problem, matrix=matrix)
