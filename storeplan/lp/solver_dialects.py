"""What each of linopy's solvers calls its limits, and how it says why it stopped.

linopy's own account is not enough. It has no bound for most solvers, does not know CBC's limits,
and calls it infeasible when CPLEX or GLPK has found no point yet.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from storeplan.lp.solution import Limits


@dataclass(frozen=True)
class OptionNames:
    """Each option's spellings, the usual one first. Empty if the solver lacks it."""

    gap: str
    absolute_gap: str
    seconds: str
    nodes: str


OPTION_NAMES = {
    "cbc": OptionNames("ratioGap ratio", "allowableGap allow", "seconds sec", "maxNodes maxN"),
    "copt": OptionNames("RelGap", "AbsGap", "TimeLimit", "NodeLimit"),
    "cplex": OptionNames(
        "mip.tolerances.mipgap", "mip.tolerances.absmipgap", "timelimit", "mip.limits.nodes"
    ),
    "glpk": OptionNames("mipgap", "", "tmlim", ""),
    "gurobi": OptionNames("MIPGap", "MIPGapAbs", "TimeLimit", "NodeLimit"),
    "highs": OptionNames("mip_rel_gap", "mip_abs_gap", "time_limit", "mip_max_nodes"),
    "mosek": OptionNames(
        "MSK_DPAR_MIO_TOL_REL_GAP",
        "MSK_DPAR_MIO_TOL_ABS_GAP",
        "MSK_DPAR_OPTIMIZER_MAX_TIME",
        "MSK_IPAR_MIO_MAX_NUM_BRANCHES",
    ),
    "scip": OptionNames("limits/gap", "limits/absgap", "limits/time", "limits/nodes"),
    "xpress": OptionNames("MIPRELSTOP", "MIPABSSTOP", "TIMELIMIT", "MAXNODE"),
}
THREADS = {
    "copt": "Threads",
    "cplex": "threads",
    "gurobi": "Threads",
    "mosek": "MSK_IPAR_NUM_THREADS",
    "xpress": "THREADS",
}
"""Of the solvers that would take every core for each of the solves that run side by side."""
GUROBI_STOPS = ("10", "11", "16", "17")
"""Its statuses at a limit on solutions, work or memory, or on a signal. It keeps its best point."""
NUMBER = r"([-+]?\d+\.?\d*(?:e[-+]?\d+)?)"


class Ending(Enum):
    FINISHED = auto()
    """At the optimum, or within the gap that it was given."""
    OUT_OF_TIME = auto()
    STOPPED = auto()
    """By another limit."""
    INFEASIBLE = auto()
    INFEASIBLE_OR_UNBOUNDED = auto()
    FAILED = auto()


def solver_options(
    name: str, given: Mapping[str, Any], limits: Limits
) -> tuple[dict[str, Any], float]:
    """The options and their time limit. The user's gaps hold; of two limits, the tighter does."""
    names, options = OPTION_NAMES[name], dict(given)

    def merge(spellings: str, ours: float | None, tighter: bool) -> Any:
        known = _plain(spellings).split()
        key = next((key for key in given if _plain(key) in known), None)
        if key is None and known and ours is not None:
            options[key := spellings.split()[0]] = ours
        elif key and tighter and ours is not None:
            with suppress(ValueError):  # the solver will say what is wrong with it
                options[key] = ours if ours < float(given[key]) else given[key]
        return options.get(key or "", np.inf)

    merge(names.gap, limits.gap, tighter=False)
    merge(names.absolute_gap, limits.absolute_gap or None, tighter=False)
    merge(names.nodes, limits.nodes, tighter=True)
    merge(THREADS.get(name, ""), 1, tighter=False)
    left = max(int(limits.seconds_left), 1) if np.isfinite(limits.deadline) else None
    seconds = np.inf
    with suppress(ValueError):
        seconds = float(merge(names.seconds, left, tighter=True))
    if name == "cbc":
        options = {"timeMode": "elapsed"} | options  # by default it counts processor time
    return options, seconds


def _plain(option: str) -> str:
    """Gurobi ignores the case of an option's name, and its underscores."""
    return option.lower().replace("_", "")


def ending(name: str, condition: str, said: str, log: str) -> Ending:
    """`condition` is linopy's reading of `said`, the solver's own status."""
    said = said.lower()
    if name == "gurobi" and said in GUROBI_STOPS:
        return Ending.STOPPED
    if name == "glpk" and said not in ("optimal", "integer optimal"):
        said = log.lower()
        if "mip gap tolerance reached" in said:
            return Ending.FINISHED
        if re.search("no dual feasible|unbounded", said):
            return Ending.INFEASIBLE_OR_UNBOUNDED
        condition = "infeasible" if re.search(r"has no (\w+ )?feasible", said) else "unknown"
    if condition == "time_limit" or re.search("time limit|stopped on time", said):
        return Ending.OUT_OF_TIME
    if condition == "optimal":
        return Ending.FINISHED
    if "unbounded" in condition or "unbounded" in said:
        return Ending.INFEASIBLE_OR_UNBOUNDED
    if condition == "infeasible" or said.startswith("integer infeasible"):
        return Ending.INFEASIBLE
    if condition in ("iteration_limit", "terminated_by_limit", "suboptimal") or re.search(
        "stopped on (iterations|solutions)|(node|solution|iteration) limit", said
    ):
        return Ending.STOPPED
    return Ending.FAILED


def proven_bound(name: str, solver: Any, log: str, objective: float) -> float:
    """The bound that branch and bound reached, or -inf if the solver does not tell."""
    if name == "cbc":
        return _cbc_bound(log, objective)
    if name == "glpk":
        if "INTEGER OPTIMAL SOLUTION FOUND" in log:
            return objective
        bounds = re.findall(rf">= +{NUMBER}", log)
        return float(bounds[-1]) if bounds else -np.inf
    readers = {
        "cplex": lambda model: model.solution.MIP.get_best_objective(),
        "scip": lambda model: model.getDualbound(),
        "xpress": lambda model: model.attributes.bestbound,
    }
    with suppress(Exception):  # each solver has its own error for a figure that it lacks
        if name in readers:
            return float(readers[name](solver.solver_model))
        return float(solver.report.dual_bound)
    return -np.inf


def _cbc_bound(log: str, objective: float) -> float:
    # A search that CBC restarts can end at the gap, and still be reported as complete.
    bounds = [objective - float(gap) for gap in re.findall(f"as integer gap of {NUMBER}", log)]
    bounds += map(float, re.findall(f"\nLower bound: +{NUMBER}", log))
    complete = "\nResult - Optimal solution found\n" in log
    return min(bounds, default=objective if complete else -np.inf)
