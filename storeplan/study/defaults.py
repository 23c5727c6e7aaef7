"""The defaults that depend on the rest of a study.

Validating a `Study` fills them in, so a study that is written out and each of its variants get the
same. Each section notes them under `derived`, which lets `override` derive them anew.
"""

from typing import TYPE_CHECKING

from storeplan.errors import InputError
from storeplan.study.clock import with_clock
from storeplan.study.schema.system import System
from storeplan.study.unserved import EXCESS_MARKUP, ample_unserved_cost, building_cost

if TYPE_CHECKING:
    from storeplan.study.schema.study import Study


def with_defaults(study: "Study") -> "Study":
    study = with_clock(study).with_derived(currency=study.currency)
    try:
        step_hours = study.step_hours
    except InputError:  # the checks refuse it, with its place
        return study
    if not study.system.buses:
        return study
    system = _with_penalties(study.system.with_derived(flow=_flow(study.system)), step_hours)
    if study.target and study.target.limits_losses:
        system = system.model_copy(update={"building_cost": 0.0})  # the target says what to build
    return study.model_copy(update={"system": system})


def _flow(system: System) -> str:
    passive = [line for line in system.lines if not line.controllable]
    return "dc" if passive and all(line.reactance is not None for line in passive) else "transport"


def _with_penalties(system: System, step_hours: float) -> System:
    cap = system.co2 if system.co2 and system.co2.leaves_out("excess_cost") else None
    if not (cap or system.leaves_out("unserved_cost")):
        return system
    price = ample_unserved_cost(system, step_hours, series={})
    # A variant keeps the study's, so that a baseline with no candidates sheds at the same price.
    update: dict[str, object] = {"building_cost": max(system.building_cost, building_cost(system))}
    if cap:
        update["co2"] = cap.with_derived(excess_cost=EXCESS_MARKUP * price)
    return system.model_copy(update=update).with_derived(unserved_cost=price)
