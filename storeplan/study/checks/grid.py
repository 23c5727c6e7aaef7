"""What generators, lines and their limits can be combined with."""

from collections.abc import Iterator
from functools import partial

from storeplan.study.loading.document import Address
from storeplan.study.loading.mistakes import Fault, Mistake, in_rows, suggestion
from storeplan.study.schema.assets import Generator, Line
from storeplan.study.schema.methods import Fixed, Joint, Search
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System
from storeplan.study.topology import lines_in_loops

NOT_WITH_EXPANSION = (
    *("count", "min_output_mw", "no_load_cost", "start_cost", "stop_cost", "lead_hours"),
    *("min_up_hours", "min_down_hours", "initial_hours", "start_stop_mw", "commitment"),
    *("ramp_mw_per_hour", "quadratic_cost", "cost_steps", "idle_fuel_mw", "idle_litres_per_hour"),
    *("ramp_up_mw_per_hour", "ramp_down_mw_per_hour", "start_mw", "stop_mw", "start_cost_steps"),
    "initial_output_mw",
)
"""These describe a machine of a known size."""


def grid_mistakes(study: Study) -> Iterator[Mistake]:
    system = study.system
    yield from in_rows(system, generators=partial(_unit, system), lines=partial(_line, system))
    yield from _security(system)
    yield from _methods(study)


def _needs_expansion(row: Generator | Line, *keys: str) -> Iterator[Fault]:
    for key in keys:
        if getattr(row, key) and not row.expandable:
            yield key, f"{key} applies to what is added. Give expansion_cost too, which may be 0."


def _unit(system: System, unit: Generator) -> Iterator[Fault]:
    yield from _needs_expansion(unit, "module_mw")
    for key in unit.non_default(*NOT_WITH_EXPANSION) if unit.expandable else ():
        cure = "Use min_output_share and module_mw, or compare given units under alternatives."
        yield key, f"{key} cannot be combined with a capacity that is a decision. {cure}"
    if unit.fuel is not None and system.fuel_of(unit) is None:
        cure = suggestion(unit.fuel, [each.name for each in system.fuels])
        yield "fuel", f'fuel "{unit.fuel}" is not in system.fuels. {cure or "Add it there."}'
    share = unit.min_output_share
    if not isinstance(share, str) and share < 0 and not unit.may_consume:
        text = "min_output_share is negative, but a unit with a commitment key or a ramp limit"
        yield "min_output_share", f"{text} cannot consume. Give its consumption a row of its own."
    if unit.may_consume and unit.max_reserve_per_output is not None and not isinstance(share, str):
        text = "max_reserve_per_output would keep this unit from consuming. Use max_reserve_mw."
        yield "max_reserve_per_output", text
    if unit.commitment != "step" and unit.min_output_mw and unit.availability != 1:
        text = "min_output_mw may exceed what a unit that cannot stop has available."
        yield "min_output_mw", f"{text} Use min_output_share."


def _line(system: System, line: Line) -> Iterator[Fault]:
    yield from _needs_expansion(line, "fixed_cost", "fixed_overnight_cost", "module_mw")
    passive, unlimited = system.obeys_angles(line), line.max_capacity_mw is None
    if line.efficiency < 1 and (passive or line.loss_factor):
        cure = "Keep loss_factor alone, or give efficiency alone with controllable: true."
        yield "efficiency", f"efficiency is for a link, whose loss is in proportion. {cure}"
    if line.loss_factor and line.expandable and unlimited:
        text = "loss_factor needs the largest rating, to place its tangents. Give max_capacity_mw."
        yield "loss_factor", text
    if line.phase_shift_mw and (system.flow != "dc" or line.controllable):
        text = "phase_shift_mw applies only under the flow law. Give flow: dc, or remove it."
        yield "phase_shift_mw", text
    if system.is_new_branch(line) and line.reactance == 0:
        yield "reactance", "reactance is 0 for a line that may not be built. Give its real one."
    prices = (line.expansion_cost, line.expansion_overnight_cost, line.expansion_cost_per_km)
    for key in ("fixed_cost", "fixed_overnight_cost"):
        if getattr(line, key) and line.expandable and unlimited and not any(prices):
            yield key, f"{key} would buy any rating. Give max_capacity_mw."


def _security(system: System) -> Iterator[Mistake]:
    if (security := system.security) is None:
        return
    here: Address = ("system", "security")
    if system.flow != "dc":
        yield Mistake(here, "security needs the flows that follow an outage. Give flow: dc.")
        return
    for line in filter(system.obeys_angles, system.lines):
        if system.is_new_branch(line):
            cure = "Compare given grids under alternatives, or make it controllable."
            text = f'security needs a known grid, but "{line.name}" may not be built. {cure}'
            yield Mistake(here, text, (("system", "lines", "capacity_mw"),))
        elif line.reactance == 0:
            yield Mistake(here, f'security needs a reactance other than 0 for "{line.name}".')
    looped, known = {line.name for line in lines_in_loops(system)}, system.names["line"]
    for name in () if security.outages == "all" else security.outages:
        if name not in known:
            text = f'outages names "{name}", which is not a line. {suggestion(name, known)}'
            yield Mistake((*here, "outages"), text, (("system", "lines", "name"),))
        elif name not in looped:
            text = f'outages names "{name}", whose flow no loop would take over. Leave it out.'
            yield Mistake((*here, "outages"), text, (("system", "lines", "bus0"),))


def _methods(study: Study) -> Iterator[Mistake]:
    invest = study.invest
    if study.risk and not isinstance(invest, Joint):
        text = "risk weighs the scenarios of one plan for the whole period. Use method: joint."
        yield Mistake(("risk",), text, (("invest", "method"),))
    if study.risk and study.validation and study.validation.replications:
        text = "replications estimate the gap of an expected cost, not of one with risk. Give 0."
        yield Mistake(("validation", "replications"), text)
    given = {row.name for row in invest.storage} if isinstance(invest, Fixed) else set()
    for store in study.system.stores if isinstance(invest, Fixed | Search) else ():
        if store.min_level_mwh and not store.existing and store.name not in given:
            text = f'"{store.name}" has a min_level_mwh and so must be built, which this method'
            yield Mistake(("invest", "method"), f"{text} does not do. Use joint, or give its size.")
