"""The priority, threads, memory and time that the jobs ask for."""

from collections.abc import Callable
from typing import Any

from storeplan.experiments.checks import FRESH
from storeplan.finance.exactness import searches_for_value
from storeplan.methods.registry import method_of
from storeplan.scenarios.ensemble import Ensemble
from storeplan.study.schema.adequacy import MOST_SIZINGS
from storeplan.workflow.jobs import Jobs, Wildcards
from storeplan.workflow.runtime import Request, Work
from storeplan.workflow.variants import MAIN

MOST_THREADS = 8
MANY_PLANS = 4
SEARCH_SIZINGS, PROBES = 5, 10
"""About so many sizings find the best value, and so many dispatches price other inputs."""


class Needs:
    def __init__(self, jobs: Jobs, waits: bool) -> None:
        """A sizing `waits` if its workers are in a cluster's queue."""
        self._jobs, self._waits = jobs, waits

    @staticmethod
    def priority(wildcards: Wildcards) -> int:
        """The study's own plan goes first, so that the others are solved beside its dispatch."""
        return int(wildcards.variant == MAIN)

    def scenario_threads(self, wildcards: Wildcards) -> int:
        """Scenarios, and the days of `daily`, are what runs side by side."""
        study = self._jobs.study(wildcards)
        parallel = not study.has_one_scenario or method_of(study).dispatches_in_parallel
        return MOST_THREADS if parallel else 1

    def probe_threads(self, wildcards: Wildcards) -> int:
        """Under commitment each probe is a dispatch, and several run side by side."""
        commits = self._jobs.study(wildcards).system.commits
        return MOST_THREADS if commits else self.scenario_threads(wildcards)

    def part_threads(self, wildcards: Wildcards) -> int:
        """A search for a commitment gains little from threads, so many plans go side by side."""
        study, variants = self._jobs.study(wildcards), self._jobs.variants(wildcards)
        if not method_of(study).parts_use_threads:
            return 1
        many = len(variants.priced) >= MANY_PLANS
        return 1 if study.system.commits and many else MOST_THREADS

    def combining_threads(self, wildcards: Wildcards) -> int:
        return MOST_THREADS if method_of(self._jobs.study(wildcards)).combining_solves else 1

    def group_threads(self, wildcards: Wildcards) -> int:
        """Many groups fill the cores by themselves, with less waiting."""
        return 1 if len(self._jobs.variants(wildcards).groups) >= MOST_THREADS else MOST_THREADS

    def of(self, job: str) -> dict[str, Callable[..., int]]:
        """The resources of a rule whose jobs solve, for the size of their scenarios."""

        def request(wildcards: Wildcards, input: Any, attempt: int) -> Request:
            first = input.scenarios if isinstance(input.scenarios, str) else input.scenarios[0]
            work = self._work(job, wildcards)
            return Request(self._jobs.study(wildcards), work, *Ensemble.size(first), attempt)

        def mem_mb(wildcards: Wildcards, input: Any, attempt: int) -> int:
            return request(wildcards, input, attempt).megabytes()

        def runtime(wildcards: Wildcards, input: Any, attempt: int) -> int:
            return request(wildcards, input, attempt).minutes(self._waits)

        return {"mem_mb": mem_mb, "runtime": runtime}

    def _work(self, job: str, wildcards: Wildcards) -> Work:
        study = self._jobs.study(wildcards)
        method, with_target = method_of(study), 1 + MOST_SIZINGS * study.seeks_target
        match job:
            case "size_part":
                return Work(sizings=1 / len(method.part_names()))
            case "combine_parts":
                return Work(
                    sizings=SEARCH_SIZINGS if searches_for_value(study) else method.combining_solves
                )
            case "tighten_bound" if study.bound:
                return Work(sizings=1, seconds=study.bound.time_limit_seconds)
            case "find_ranges" if study.near_optimal:
                return Work(sizings=1, seconds=study.near_optimal.time_limit_seconds)
            case "solve_group":
                instances = len(self._jobs.variants(wildcards).groups[wildcards.variant])
                return Work(instances * with_target, dispatches=instances)
            case "validate_plan" if study.validation and wildcards.check == FRESH:
                return Work(sizings=1, dispatches=study.validation.scenarios)
            case "dispatch_plan":
                return Work(dispatches=1)
            case "probe_plan":
                return Work(dispatches=PROBES)
        return Work(sizings=with_target, dispatches=1)


def growing(first: int) -> Callable[[Wildcards, int], int]:
    """A resource that doubles with each retry."""
    return lambda wildcards, attempt: first * 2 ** (attempt - 1)
