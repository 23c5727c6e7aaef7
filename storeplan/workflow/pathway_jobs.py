"""What the rules of `rules/pathway.smk` ask of a study."""

from collections.abc import Callable

from storeplan.workflow.jobs import Files, Jobs, Wildcards
from storeplan.workflow.periods import PATHWAY, PathwayVariants
from storeplan.workflow.variants import IN_PERIOD, MAIN


class PathwayJobs:
    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs

    def _variants(self, wildcards: Wildcards) -> PathwayVariants:
        variants = self._jobs.variants(wildcards)
        assert isinstance(variants, PathwayVariants)
        return variants

    def plan(self, wildcards: Wildcards) -> str:
        """Of the pathway to which the job's period belongs."""
        return self._jobs.path(PATHWAY, wildcards, wildcards.variant.partition(IN_PERIOD)[0])

    def each_period(self, stage: str) -> Files:
        return lambda wildcards: [
            self._jobs.path(stage, wildcards, period)
            for period in self._variants(wildcards).periods(wildcards.get("variant", MAIN)).values()
        ]

    def files(self, stage: str) -> Callable[[Wildcards], dict[str, dict[int, str]]]:
        """By each compared plan's label and by year. Only some periods may be assessed."""

        def by_label(wildcards: Wildcards) -> dict[str, dict[int, str]]:
            variants = self._variants(wildcards)
            return {
                label: {
                    year: self._jobs.path(stage, wildcards, period)
                    for year, period in variants.periods(variant).items()
                    if stage != "adequacy" or variants.of(period).adequacy
                }
                for variant, label in variants.compared.items()
            }

        return by_label

    def listed(self, stage: str) -> Files:
        """The same files in one list."""
        return lambda wildcards: [
            path for own in self.files(stage)(wildcards).values() for path in own.values()
        ]
