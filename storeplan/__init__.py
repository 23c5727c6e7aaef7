"""Site and size energy storage from measured series, with a proven gap.

The names below are the public API; `docs/api.md` describes them. Editors and type checkers follow
the imports. At run time each name loads on first use, because PyPSA takes seconds to import.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "DeferralPlan",
    "Operation",
    "PathwayPlan",
    "Plan",
    "Results",
    "StoreplanError",
    "Study",
    "add_size_rules",
    "load_study",
    "near_optimal_ranges",
    "open_results",
    "operate",
    "plan",
    "plan_deferral",
]
__version__: str

if TYPE_CHECKING:
    from storeplan.deferral.plan import DeferralPlan, plan_deferral
    from storeplan.dispatch.operation import Operation
    from storeplan.errors import StoreplanError
    from storeplan.model.solution.plan import Plan
    from storeplan.outputs.export.size_rules import add_size_rules
    from storeplan.pathway.plan import PathwayPlan
    from storeplan.pipeline import near_optimal_ranges, operate, plan
    from storeplan.results import Results, open_results
    from storeplan.series.load import load_study
    from storeplan.study.schema.study import Study
else:
    _HOMES = {
        "DeferralPlan": "deferral.plan",
        "plan_deferral": "deferral.plan",
        "Operation": "dispatch.operation",
        "StoreplanError": "errors",
        "Plan": "model.solution.plan",
        "add_size_rules": "outputs.export.size_rules",
        "PathwayPlan": "pathway.plan",
        "near_optimal_ranges": "pipeline",
        "operate": "pipeline",
        "plan": "pipeline",
        "Results": "results",
        "open_results": "results",
        "load_study": "series.load",
        "Study": "study.schema.study",
    }

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("storeplan")
        if name not in _HOMES:
            raise AttributeError(f"module 'storeplan' has no attribute {name!r}")
        return getattr(import_module(f"storeplan.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
