"""The checks that span several keys of a study, which its schema cannot make."""

from collections.abc import Iterator

from storeplan.study.checks.adequacy import adequacy_mistakes
from storeplan.study.checks.clock import clock_mistakes
from storeplan.study.checks.connections import billed_apart_mistakes, connection_mistakes
from storeplan.study.checks.custom import custom_mistakes
from storeplan.study.checks.deferral import deferral_mistakes
from storeplan.study.checks.finance import finance_mistakes
from storeplan.study.checks.forecasts import forecast_mistakes
from storeplan.study.checks.grid import grid_mistakes
from storeplan.study.checks.left_out import left_out_mistakes
from storeplan.study.checks.near_optimal import near_optimal_mistakes
from storeplan.study.checks.operating_rules import operating_rule_mistakes
from storeplan.study.checks.presets import preset_mistakes
from storeplan.study.checks.references import reference_mistakes
from storeplan.study.checks.sectors import sector_mistakes
from storeplan.study.checks.size_rules import size_rule_mistakes
from storeplan.study.checks.system import row_mistakes, supply_mistakes
from storeplan.study.checks.work import work_mistakes
from storeplan.study.loading.mistakes import Mistake, suggestion
from storeplan.study.schema.methods import Fixed, Joint, Sized
from storeplan.study.schema.study import Study


def study_mistakes(study: Study) -> list[Mistake]:
    found = list(reference_mistakes(study))
    if not any(mistake.address[-1] in ("bus", "bus0", "bus1") for mistake in found):
        found += supply_mistakes(study.system)
    found += left_out_mistakes(study)
    found += preset_mistakes(study)
    found += row_mistakes(study.system, not isinstance(study.invest, Sized))
    found += grid_mistakes(study)
    found += operating_rule_mistakes(study)
    found += size_rule_mistakes(study)
    found += sector_mistakes(study)
    found += custom_mistakes(study)
    found += connection_mistakes(study.system.connections)
    found += billed_apart_mistakes(study)
    found += forecast_mistakes(study)
    found += clock_mistakes(study)
    found += deferral_mistakes(study)
    found += finance_mistakes(study, not found)
    found = found or [*adequacy_mistakes(study), *near_optimal_mistakes(study)]
    return [*found, *_methods(study), *work_mistakes(study)]


def _methods(study: Study) -> Iterator[Mistake]:
    if not study.system.buses and study.deferral is None:
        text = "buses is missing or empty. List at least one bus, or import a network."
        yield Mistake(("system", "buses"), text)
    planning = study.dispatch.look_ahead_hours(study.system)
    execution = study.dispatch.execution_hours
    if execution > planning:
        text = (
            f"execution_hours is {execution:g}, above planning_hours of {planning:g}. "
            "Only hours that were planned can be executed: lower the one or raise the other."
        )
        yield Mistake(("dispatch", "execution_hours"), text, (("dispatch", "planning_hours"),))
    if study.scenarios.method == "point_estimate" and isinstance(study.invest, Sized):
        text = (
            f"method {study.invest.method} weighs scenarios in one objective, and a point "
            "estimate's weights may be negative. Use search or fixed."
        )
        yield Mistake(("invest", "method"), text)
    if study.adequacy and study.scenarios.method == "point_estimate":
        text = (
            "adequacy needs scenarios that can occur, and a point estimate's only match moments. "
            "Use observed, given, bootstrap or synthetic scenarios."
        )
        yield Mistake(("adequacy",), text, (("scenarios", "method"),))
    if study.target and not isinstance(study.invest, Joint | Fixed):
        text = (
            f"method {study.invest.method} cannot size for a target. Use invest.method: joint, "
            "or fixed to test given sizes against it, or set target to null."
        )
        yield Mistake(("adequacy", "target"), text, (("invest", "method"),))
    if study.target and study.target.ride_through_hours and not study.system.connections:
        text = (
            "ride_through_hours is the length of a grid outage, but the system has no connections. "
            "Add one, or set a target for lole_hours or eue_mwh."
        )
        yield Mistake(("adequacy", "target", "ride_through_hours"), text)
    improves = getattr(study.invest, "combine", None) == "improve"
    if study.bound and not (isinstance(study.invest, Joint) or improves):
        text = (
            "bound tightens the bound of one plan for the whole period, which this method does not "
            "give. Use invest.method: joint, or monthly with combine: improve."
        )
        yield Mistake(("bound",), text, (("invest", "method"),))
    if study.solver.name != "highs":
        from linopy import available_solvers

        if study.solver.name not in available_solvers:
            cure = suggestion(study.solver.name, available_solvers, "Or install it.")
            text = f'name "{study.solver.name}" is not an installed solver. {cure}'
            yield Mistake(("solver", "name"), text)
