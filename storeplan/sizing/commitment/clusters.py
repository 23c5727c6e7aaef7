"""An aggregated period: clusters of like steps, with the most extreme steps kept as they are.

Without storage, and once the commitment is given, steps hardly depend on each other. So a few
hundred of them can stand for a year. They are solved on the usual model, from which only the rules
that link steps have been taken. What comes of it is a proposal: it is priced on the full horizon.
"""

import warnings
from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.cluster.vq import kmeans2

from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.solution import Limits
from storeplan.lp.two_stage import Subproblem, extensive_form
from storeplan.model.case import Case, attribute
from storeplan.model.investment import investment_problem, read_sizes, write_sizes
from storeplan.model.matrix.columns import PER_STEP, costs_by_step
from storeplan.model.operating_problem import LAST_RESORT_FACTOR
from storeplan.model.shortcuts import thresholds
from storeplan.model.sizes import SizeLimits, Sizes
from storeplan.model.solution.schedule import commit_as
from storeplan.sizing.subproblems import build_subproblems
from storeplan.study.schema.methods import Solver

STEPS_IN_A_CLUSTER = 12
"""So a month has 60 clusters, which price it within a thousandth."""
EXTREME_SHARE = 0.2
"""Of the clusters. Peaks set the sizes, and troughs decide which units can stay on."""
UNLINKED = {
    **dict.fromkeys(
        ("lead_hours", "min_up_hours", "min_down_hours", "start_cost", "stop_cost"), 0.0
    ),
    **dict.fromkeys(("ramp_mw_per_hour", "start_stop_mw"), None),
}


class StepClusters:
    """For a case without stores. A *combination* is a row of statuses, one for each generator."""

    def __init__(self, case: Case, combinations: np.ndarray) -> None:
        self.combinations = combinations
        # An initial state keeps a unit committed even if nothing else does.
        units = tuple(
            unit.model_copy(update=UNLINKED | {"initial_hours": 1.0 if unit.committable else None})
            for unit in case.system.generators
        )
        self.of_step, series = _clustered(case)
        self.count = self.of_step.max() + 1
        unlinked = case.with_system(generators=units, co2=None, renewable_share=None)
        # The clusters come first, and then every real step of every scenario.
        series = {name: np.append(series[name], each)[None] for name, each in case.series.items()}
        times = case.times[np.arange(self.count + self.of_step.size) % case.steps]
        self._case = replace(unlinked.scenario(0), times=times, series=series)
        self.yearly = case.weights[:, None] * case.per_year * np.ones(case.steps)
        self.first_stage = investment_problem(
            self._case, SizeLimits.exactly(Sizes.today(case.system))
        )
        everything, ones = np.arange(self.count), np.ones(self.count)
        self.by_combination = [
            self.subproblem(everything, np.tile(p, (self.count, 1)), ones) for p in combinations
        ]

    def subproblem(
        self, clusters: np.ndarray, statuses: np.ndarray | None, weights: np.ndarray
    ) -> Subproblem:
        """With any forbidden slack open at the price of unserved demand."""
        case = replace(self._case.during(clusters), times=self._case.times[: self.count])
        (subproblem,) = build_subproblems(case, self.first_stage, [slice(0, self.count)])
        problem = subproblem.problem
        if statuses is not None:
            commit_as(problem, np.vstack([statuses[:1], statuses]))
        problem.upper[subproblem.slack] = np.inf
        problem.cost[subproblem.slack] = case.system.unserved_cost * case.step_hours
        for name in (name for names in PER_STEP.values() for name in names):
            problem.write(problem.cost, name, (problem.read(problem.cost, name).T * weights).T)
        return replace(subproblem, weight=1.0)


class ClusterSolver:
    """The two steps of a descent. Each stays loaded, so that a small change takes a few pivots."""

    def __init__(self, clusters: StepClusters, solver: Solver) -> None:
        self._clusters, self._first_stage = clusters, clusters.first_stage
        self._pricing = [PersistentSolver(solver) for _ in clusters.by_combination]
        self._sizing, self._matrix = PersistentSolver(solver), sp.csr_array((0, 0))
        self._slots = np.zeros(0, dtype=int)

    def costs(self, sizes: Sizes) -> np.ndarray:
        """Of one step, by cluster and combination."""
        write_sizes(self._first_stage, z := np.ones(len(self._first_stage.cost)), sizes)
        costs = np.full((self._clusters.count, len(self._pricing)), np.inf)
        for i, subproblem in enumerate(self._clusters.by_combination):
            problem = subproblem.at(z).relaxed()
            if (solution := self._pricing[i].solve(problem, Limits())).found:
                costs[:, i] = costs_by_step(problem, solution.x)
        return costs

    def exact_costs(self, sizes: Sizes, combination: int) -> np.ndarray:
        """Of every real step with this combination, by scenario and step."""
        clusters, count = self._clusters, self._clusters.count
        write_sizes(self._first_stage, z := np.ones(len(self._first_stage.cost)), sizes)
        # Like steps take the same place in one solve after another, which keeps the basis useful.
        order = np.argsort(clusters.of_step.ravel(), kind="stable")
        batches = np.resize(order, (count, -(-len(order) // count))).T
        costs, statuses = (
            np.full(len(order), np.inf),
            np.tile(clusters.combinations[combination], (count, 1)),
        )
        for steps in batches:
            subproblem = clusters.subproblem(count + steps, statuses, np.ones(count))
            problem = subproblem.at(z).relaxed()
            problem.cost[subproblem.slack] *= LAST_RESORT_FACTOR
            if (solution := self._pricing[combination].solve(problem, Limits())).found:
                costs[steps] = costs_by_step(problem, solution.x)
        return costs.reshape(clusters.of_step.shape)

    def resize(self, chosen: np.ndarray) -> tuple[Sizes, float] | None:
        """The best sizes and their yearly cost without starts, given each step's combination.

        Each pair of a cluster and a combination that occurs is one step, weighted by how often it
        does.
        """
        clusters, combinations = self._clusters, self._clusters.combinations
        pairs, at = np.unique(clusters.of_step * len(combinations) + chosen, return_inverse=True)
        places = self._place(pairs)
        weights = np.bincount(places[at.ravel()], clusters.yearly.ravel(), len(self._slots))
        pieces = (each.reshape(-1, clusters.count) for each in (self._slots, weights))
        subproblems = [
            clusters.subproblem(
                piece // len(combinations), combinations[piece % len(combinations)], weight
            )
            for piece, weight in zip(*pieces, strict=True)
        ]
        problem, _ = extensive_form(self._first_stage, subproblems)
        if problem.matrix.shape != self._matrix.shape or (problem.matrix != self._matrix).nnz:
            self._matrix = problem.matrix
        solution = self._sizing.solve(replace(problem.relaxed(), matrix=self._matrix), Limits())
        return (
            (read_sizes(self._first_stage, solution.x), solution.objective)
            if solution.found
            else None
        )

    def _place(self, pairs: np.ndarray) -> np.ndarray:
        """Each pair's step in the problem. One that was there before keeps its place and its
        basis."""
        if (missing := len(pairs) - len(self._slots)) > 0:
            count = self._clusters.count
            self._slots = np.append(self._slots, np.resize(pairs, count * -(-missing // count)))
        place_of = {pair: place for place, pair in enumerate(self._slots.tolist())}
        places = np.array([place_of.get(pair, -1) for pair in pairs.tolist()])
        free = np.setdiff1d(np.arange(len(self._slots)), places)
        places[places < 0] = free[: (places < 0).sum()]
        self._slots[places] = pairs
        return places


def _clustered(case: Case) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Each scenario's and step's cluster, and the clusters' series: the means of their steps."""
    shape, farms = (len(case.names), case.steps), case.system.renewables
    used = sorted({name for _, name, _ in case.system.series_uses()})
    points = np.array([np.zeros(np.prod(shape)), *(case.series[name].ravel() for name in used)]).T
    if len(points) <= (most := thresholds.IN_FORCE.clusters):
        labels = np.arange(len(points))
    else:
        most = int(np.clip(len(points) // STEPS_IN_A_CLUSTER, most // 4, most))
        demand = case.demand.sum(axis=2).ravel()
        net = demand - (case.profile @ attribute(farms, "scale")).ravel()
        ranks = [
            order.argsort()
            for each in (-demand, -net, demand)
            for order in [each.argsort(kind="stable")]
        ]
        extreme = np.argsort(np.min(ranks, axis=0), kind="stable")[: int(EXTREME_SHARE * most)]
        others = np.setdiff1d(np.arange(len(points)), extreme)
        scaled = points[others] / np.maximum(points.std(axis=0), 1e-12)
        labels = np.zeros(len(points), dtype=int)
        labels[extreme] = np.arange(len(extreme))
        labels[others] = len(extreme) + _k_means(scaled, most - len(extreme))
        labels = np.unique(labels, return_inverse=True)[1]
    steps = np.bincount(labels)
    series = {
        name: (np.bincount(labels, each.ravel()) / steps)[None]
        for name, each in case.series.items()
    }
    return labels.reshape(shape), series


def _k_means(points: np.ndarray, count: int) -> np.ndarray:
    distinct, labels = np.unique(points, axis=0, return_inverse=True)
    if len(distinct) <= count:
        return labels
    seeds = distinct[np.random.default_rng(0).choice(len(distinct), count, replace=False)]
    with warnings.catch_warnings(action="ignore"):  # of a cluster that ends up empty
        return kmeans2(points, seeds, iter=15, minit="matrix")[1]
