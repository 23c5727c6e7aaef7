"""The variants of a study, and the slice of each that a stage depends on.

A variant is the study with some keys changed: the baseline, today, an alternative, a horizon or a
sweep's group. Variants whose slices agree at a stage share that stage's files.
"""

import json
from functools import cached_property
from typing import Any

from storeplan.economics.comparison import OWN_LABEL, TODAY_LABEL
from storeplan.economics.references import ComparedPlans
from storeplan.experiments.forecast_runs import Side, is_compared
from storeplan.experiments.instances import Instance, instance_groups
from storeplan.finance.exactness import as_solved, deciding_terms
from storeplan.methods.registry import method_of
from storeplan.series.prepare import with_prices_marked
from storeplan.study.names import folder_name
from storeplan.study.overrides import override
from storeplan.study.schema.roles import OUTAGE, at_defaults
from storeplan.study.schema.study import BASELINE_LABEL, Study

MAIN, BASELINE, TODAY = "main", "no-storage", "today"
FIXED_NAMES = {OWN_LABEL: MAIN, BASELINE_LABEL: BASELINE, TODAY_LABEL: TODAY}
"""By label. The variant of any other begins with `with-`."""
SUPPORTING = "beside-"
"""Begins the name of a variant that only an alternative is set against."""
IN_PERIOD = "@"
"""Joins a variant to the year of one of its investment periods."""
HORIZONS = ((24, 48), (12, 48), (6, 48), (24, 72), (24, 240), (24, 480))
"""Execution and planning hours of the horizon sensitivity, as in Sevgen's Table 3.8."""

STAGES = ("series", "scenarios", "network", "parts", "plan", "operation", "adequacy")
OPTIONS = "options"
"""The stage in which a deferral study sizes its batteries."""
FIRST_READ_BY = {
    "scenarios": "scenarios",
    "seed": "scenarios",
    "system": "network",
    "finance": "network",
    "invest": "parts",
    "risk": "parts",
    "solver": "parts",
    "dispatch": "operation",
    "adequacy": "adequacy",
}
"""The sections that are known not to matter before a stage. Any other matters from the first."""
READ_BY_NO_STAGE: dict[str, Any] = {
    **dict.fromkeys(("format", "name", "description", "paper", "report"), True),
    **dict.fromkeys(("import_warnings", "imported_rows"), True),
    # These make variants, or have jobs that are given them.
    **dict.fromkeys(("alternatives", "sweep", "pathway", "bound", "validation", "deferral"), True),
    "near_optimal": True,
    "dispatch": {"baseline"},
}
"""What loading has already applied, or only the results use."""
ONLY_REPORTED = ("capacity_credit", "credit_hours", "credit_mw", "ride_through_hours")
"""The keys of `adequacy` on which even a plan for a target does not depend."""


def slice_of(study: Study, stage: str, as_written: bool = False) -> str:
    """A study in its own right, as JSON, that holds only what the stage may depend on.

    Its costs are levelised, unless a job needs them `as_written` to change them.
    """
    terms = {"finance": deciding_terms(study)}
    study = study.model_copy(update=terms) if as_written else as_solved(study)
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
        "ownership": True,
        "hvac": {"control_cost"},
        "battery": {"smoothing_minutes"},
        "technologies": {"__all__": {"fixed_charge_rate", "lifetime_years", "resale_share"}},
    }
    exclude: dict[str, Any] = READ_BY_NO_STAGE | {"deferral": unused, "series": True}
    exclude["finance"] = True
    return study.model_dump(mode="json", exclude=exclude)


def variant_name(label: str) -> str:
    return FIXED_NAMES.get(label, f"with-{folder_name(label)}")


def may_fail(variant: str) -> bool:
    """That a system cannot run without what is new is a finding, and does not stop the run."""
    return variant.partition(IN_PERIOD)[0] in (BASELINE, TODAY) or variant.startswith(SUPPORTING)


class Variants:
    def __init__(self, study: Study) -> None:
        self.study = study
        self._studies: dict[str, Study] = {}
        self._slices: dict[tuple[str, str], str] = {}

    @cached_property
    def plans(self) -> ComparedPlans:
        return ComparedPlans(self.study)

    @cached_property
    def compared(self) -> dict[str, str]:
        """The label of each variant that is planned and dispatched for the report."""
        return {variant_name(label): label for label in self.plans.shown}

    @cached_property
    def supporting(self) -> dict[str, str]:
        """The same for those that the report does not show."""
        return {SUPPORTING + folder_name(label): label for label in self.plans.supporting}

    @cached_property
    def priced(self) -> dict[str, str]:
        return self.compared | self.supporting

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
            self._studies[variant] = self._made(variant)
        return self._studies[variant]

    def forecast_side(self, variant: str) -> Side | None:
        """None unless the variant is operated both with foresight and on forecasts."""
        if not is_compared(self.study):
            return None
        if variant == MAIN:
            return Side.PLAN if BASELINE in self.compared else Side.ALONE
        # Where the study gives forecasts, its project is valued on them anyway.
        references = (BASELINE,) if self.study.dispatch.forecast else (BASELINE, TODAY)
        return Side.REFERENCE if variant in references else None

    def names(self) -> list[str]:
        """Every variant that can have series of its own."""
        return [*self.priced, *self.groups]

    def slice(self, variant: str, stage: str) -> str:
        if stage == OPTIONS:
            return json.dumps(sizing_keys(self.of(variant))) + self.slice(variant, "series")
        if (variant, stage) not in self._slices:
            swept = variant.startswith("group-")
            self._slices[variant, stage] = slice_of(self.of(variant), stage, swept)
        return self._slices[variant, stage]

    def owner(self, variant: str, stage: str) -> str:
        """The first variant that has the same slice, and so holds the stage's files."""
        more = self.groups if variant.startswith("group-") else self.supporting
        # Only a variant that may fail leans on the files of another that may.
        others = [
            other
            for other in (*self.compared, *more, variant)
            if may_fail(variant) or not may_fail(other)
        ]
        return next(
            other for other in others if self.slice(other, stage) == self.slice(variant, stage)
        )

    def _made(self, variant: str) -> Study:
        if variant in self.horizons:
            # The thesis's operator is short-sighted. One who follows the plan gains nothing by
            # more.
            keys = ("dispatch.execution_hours", "dispatch.planning_hours", "dispatch.follow_plan")
            values = (*self.horizons[variant], False)
            return override(self.study, dict(zip(keys, values, strict=True)))
        if variant.startswith("group-"):
            return override(self.study, self.groups[variant][0].changes)
        if variant in self.supporting:
            return self.plans.supporting[self.supporting[variant]]
        return self.plans.shown[self.compared[variant]]
