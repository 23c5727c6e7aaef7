"""The variants of a study with a `pathway`. Each has one more for each period, such as `main@2030`.

A period is an ordinary study, so the rules for series, scenarios and adequacy serve it as they are.
"""

import json
from functools import cached_property

from storeplan.economics.references import ComparedPathways, ComparedPlans
from storeplan.finance.exactness import deciding_terms
from storeplan.study.periods.timeline import Timeline
from storeplan.study.schema.roles import OUTAGE, at_defaults
from storeplan.study.schema.study import Study
from storeplan.workflow.variants import IN_PERIOD, MAIN, Variants, may_fail

PATHWAY = "pathway"
"""The stage that plans all periods."""
BEFORE_PLANNING = ("series", "scenarios")
LATER_KEYS = (
    "description",
    "import_warnings",
    "imported_rows",
    "paper",
    "report",
    "alternatives",
    "dispatch",
    "adequacy",
)


def variants_of(study: Study) -> Variants:
    return PathwayVariants(study) if study.pathway else Variants(study)


class PathwayVariants(Variants):
    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self._timelines: dict[str, Timeline] = {}

    @cached_property
    def plans(self) -> ComparedPlans:
        return ComparedPathways(self.study)

    def timeline(self, variant: str) -> Timeline:
        if variant not in self._timelines:
            self._timelines[variant] = Timeline(super().of(variant))
        return self._timelines[variant]

    def periods(self, variant: str) -> dict[int, str]:
        """By year, the variant of each period."""
        return {year: f"{variant}{IN_PERIOD}{year}" for year in self.timeline(variant).years}

    def names(self) -> list[str]:
        periods = (own for each in self.compared for own in self.periods(each).values())
        return [*self.compared, *periods]

    def of(self, variant: str) -> Study:
        whole, _, year = variant.partition(IN_PERIOD)
        return self.timeline(whole).periods[int(year)] if year else self.timeline(whole).study

    def slice(self, variant: str, stage: str) -> str:
        if stage == PATHWAY and (variant, stage) not in self._slices:
            self._slices[variant, stage] = _planned(self.timeline(variant))
        return super().slice(variant, stage)

    def owner(self, variant: str, stage: str) -> str:
        whole, _, year = variant.partition(IN_PERIOD)
        if not year:
            return super().owner(variant, stage)
        wholes = [each for each in self.compared if each == whole or not may_fail(each)]
        if stage in BEFORE_PLANNING:
            others = [MAIN, *(own for each in wholes for own in self.periods(each).values())]
        else:  # a period's plan is written by the job that dispatches it
            stage, planned = "operation" if stage == "plan" else stage, self.slice(whole, PATHWAY)
            same = (each for each in wholes if self.slice(each, PATHWAY) == planned)
            others = [self.periods(each)[int(year)] for each in same]
        return next(
            each for each in others if self.slice(each, stage) == self.slice(variant, stage)
        )


def _planned(timeline: Timeline) -> str:
    """The study without what only the later stages read, as JSON."""
    study, later = timeline.study, set(LATER_KEYS)
    study = study.model_copy(update={"finance": deciding_terms(study)})
    if timeline.seeks_target:
        later.remove("adequacy")
    else:
        study = study.model_copy(update={"system": at_defaults(study.system, OUTAGE)})
    data = study.model_dump(mode="json", exclude=later)
    changes = (
        (year, {key: value for key, value in own.items() if key.split(".")[0] not in later})
        for year, own in data["pathway"]["changes"].items()
    )
    data["pathway"]["changes"] = {year: own for year, own in changes if own}
    return json.dumps(data | {"name": "slice"})
