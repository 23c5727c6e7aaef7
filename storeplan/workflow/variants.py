"""The variants of a study, and the slice of each that a stage depends on.

A variant is the study with some keys changed: the baseline, an alternative, a horizon or a sweep's
group. Variants whose slices agree at a stage share that stage's files.
"""

import json
from functools import cached_property
from typing import Any

from storeplan.experiments.instances import Instance, instance_groups
from storeplan.methods.registry import method_of
from storeplan.series.prepare import with_prices_marked
from storeplan.study.names import folder_name
from storeplan.study.overrides import override
from storeplan.study.schema.roles import OUTAGE, at_defaults
from storeplan.study.schema.study import BASELINE_LABEL, Study

MAIN, BASELINE = "main", "no-storage"
IN_PERIOD = "@"
"""Joins a variant to the year of one of its investment periods."""
HORIZONS = ((24, 48), (12, 48), (6, 48), (24, 72), (24, 240), (24, 480))
"""Execution and planning hours of the horizon sensitivity, as in Sevgen's Table 3.8."""

STAGES = ("series", "scenarios", "network", "parts", "plan", "operation", "adequacy")
FIRST_READ_BY = {
    "scenarios": "scenarios",
    "seed": "scenarios",
    "system": "network",
    "invest": "parts",
    "risk": "parts",
    "solver": "parts",
    "dispatch": "operation",
    "adequacy": "adequacy",
}
"""The sections that are known not to matter before a stage. Any other matters from the first."""
READ_BY_NO_STAGE: dict[str, Any] = {
    **dict.fromkeys(("format", "name", "description", "paper"), True),
    **dict.fromkeys(("import_warnings", "imported_rows"), True),
    # These make variants, or have jobs that are given them.
    **dict.fromkeys(("alternatives", "sweep", "pathway", "bound", "validation", "deferral"), True),
    "dispatch": {"baseline"},
    "finance": {"discount_rate", "project_years", "lifetime_years", "exchange_rates"},
}
"""What loading has already applied, or only the results use."""
ONLY_REPORTED = ("capacity_credit", "credit_hours", "ride_through_hours")
"""The keys of `adequacy` on which even a plan for a target does not depend."""


def slice_of(study: Study, stage: str) -> str:
    """A study in its own right, as JSON, that holds only what the stage may depend on."""
    reached = STAGES[: STAGES.index(stage) + 1]
    later = {key for key, first in FIRST_READ_BY.items() if first not in reached}
    study = with_prices_marked(study)  # the early stages do not see the system
    if study.seeks_target and "plan" in reached:
        later.discard("adequacy")
    if "adequacy" in later:  # so that another outage rate solves nothing
        study = study.model_copy(update={"system": at_defaults(study.system, OUTAGE)})
    data = study.model_dump(mode="json", exclude=READ_BY_NO_STAGE | dict.fromkeys(later, True))
    if data.get("adequacy") and stage != "adequacy":
        data["adequacy"] = {k: v for k, v in data["adequacy"].items() if k not in ONLY_REPORTED}
    if stage == "parts":
        unused = method_of(study).combining_keys
        data["invest"] = {key: value for key, value in data["invest"].items() if key not in unused}
    return json.dumps({"name": "slice"} | data)


def sizing_keys(study: Study) -> dict[str, Any]:
    """What a deferral study's sizes depend on, apart from the series."""
    unused = {
        "upgrade": True,
        "hvac": {"control_cost"},
        "battery": {"smoothing_minutes"},
        "technologies": {"__all__": {"fixed_charge_rate"}},
    }
    exclude: dict[str, Any] = READ_BY_NO_STAGE | {"deferral": unused, "series": True}
    return study.model_dump(mode="json", exclude=exclude)


class Variants:
    def __init__(self, study: Study) -> None:
        self.study = study
        self._studies: dict[str, Study] = {}
        self._slices: dict[tuple[str, str], str] = {}

    @cached_property
    def compared(self) -> dict[str, str]:
        """The label of each variant that is planned and dispatched for the report."""
        study, labels = self.study, {MAIN: "this plan"}
        if study.dispatch.baseline and not all(store.existing for store in study.system.storage):
            labels[BASELINE] = BASELINE_LABEL
        return labels | {
            f"with-{folder_name(label)}": label
            for label in study.alternatives
            if label != BASELINE_LABEL
        }

    @cached_property
    def horizons(self) -> dict[str, tuple[int, int]]:
        return {
            f"horizon-{execution}-{planning}": (execution, planning)
            for execution, planning in HORIZONS
        }

    @cached_property
    def groups(self) -> dict[str, list[Instance]]:
        return {f"group-{i}": group for i, group in enumerate(instance_groups(self.study), start=1)}

    def of(self, variant: str) -> Study:
        if variant not in self._studies:
            self._studies[variant] = override(self.study, self._changes(variant))
        return self._studies[variant]

    def names(self) -> list[str]:
        """Every variant that can have series of its own."""
        return [*self.compared, *self.groups]

    def slice(self, variant: str, stage: str) -> str:
        if (variant, stage) not in self._slices:
            self._slices[variant, stage] = slice_of(self.of(variant), stage)
        return self._slices[variant, stage]

    def owner(self, variant: str, stage: str) -> str:
        """The first variant that has the same slice, and so holds the stage's files."""
        others = [*self.compared, *(self.groups if variant.startswith("group-") else ()), variant]
        # The baseline may fail without stopping the run, so nothing else leans on its files.
        others = [other for other in others if other != BASELINE or other == variant]
        return next(
            other for other in others if self.slice(other, stage) == self.slice(variant, stage)
        )

    def _changes(self, variant: str) -> dict[str, Any]:
        study = self.study
        if variant == MAIN:
            return {}
        if variant in self.horizons:
            # The thesis's operator is short-sighted. One who follows the plan gains nothing by
            # more.
            keys = ("dispatch.execution_hours", "dispatch.planning_hours", "dispatch.follow_plan")
            return dict(zip(keys, (*self.horizons[variant], False), strict=True))
        if variant.startswith("group-"):
            return self.groups[variant][0].changes
        if variant != BASELINE:
            return study.alternatives[self.compared[variant]]
        existing = [store for store in study.system.storage if store.existing]
        changes: dict[str, Any] = {
            "system.storage": [store.model_dump(mode="json") for store in existing]
        }
        changes |= method_of(study).baseline_changes()
        return changes | study.alternatives.get(BASELINE_LABEL, {})
