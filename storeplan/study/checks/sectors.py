"""What carriers, converters and weighted steps can be combined with."""

from collections.abc import Iterator

from storeplan.study.checks.references import BUS_NAMES
from storeplan.study.loading.document import Address
from storeplan.study.loading.mistakes import Mistake, suggestion
from storeplan.study.schema.assets import Generator
from storeplan.study.schema.base import listed
from storeplan.study.schema.methods import Fixed, Joint
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System

NOT_FOR_CONVERTERS = {
    "A converter runs freely from 0 to its capacity. Remove it.": (
        "min_output_mw min_output_share no_load_cost start_cost start_cost_steps stop_cost "
        "lead_hours min_up_hours min_down_hours initial_hours initial_output_mw commitment "
        "ramp_mw_per_hour ramp_up_mw_per_hour ramp_down_mw_per_hour start_stop_mw start_mw stop_mw "
        "idles_in_outage"
    ),
    "Give it to the generator that supplies the converter's bus.": "fuel co2_t_per_mwh",
    "A converter holds no reserve. Remove it.": (
        "reserve_up_cost reserve_down_cost max_reserve_mw max_reserve_per_output"
    ),
}


def sector_mistakes(study: Study) -> Iterator[Mistake]:
    system = study.system
    for n, unit in enumerate(system.generators):
        if unit.outputs:
            yield from _converter(unit, system, ("system", "generators", n))
    yield from _stores(system)
    if system.couples_sectors:
        for address, why in _single_carrier_keys(study):
            yield Mistake(address, f"{why}, and this system has several carriers. Remove it.")
    if system.step_weights:
        for what in _needs_real_time(study):
            text = f"step_weights cannot go with {what}. Remove that, or use the measured period."
            yield Mistake(("system", "step_weights"), text)


def _converter(unit: Generator, system: System, here: Address) -> Iterator[Mistake]:
    for cure, keys in NOT_FOR_CONVERTERS.items():
        for key in unit.non_default(*keys.split()):
            yield Mistake((*here, key), f"{key} cannot go with outputs. {cure}")
    buses, taken = system.names["bus"], [unit.bus]
    for k, output in enumerate(unit.outputs):
        address = (*here, "outputs", k, "bus")
        if output.bus not in buses:
            text = f'bus "{output.bus}" is not a bus. {suggestion(output.bus, buses)}'
            yield Mistake(address, text, (BUS_NAMES,))
        elif output.bus in taken:
            text = f'bus "{output.bus}" is named twice in this converter. Give each bus once.'
            yield Mistake(address, text, ((*here, "bus"),))
        taken.append(output.bus)


def _stores(system: System) -> Iterator[Mistake]:
    carriers = {bus.name: bus.carrier for bus in system.buses}
    for n, row in enumerate(system.storage):
        address = ("system", "storage", n, "carrier")
        named = listed(row.bus)
        if row.carrier is None:
            continue
        if row.carrier not in carriers.values():
            cure = suggestion(row.carrier, list(dict.fromkeys(carriers.values())))
            yield Mistake(address, f'carrier "{row.carrier}" is that of no bus. {cure}')
        elif other := [bus for bus in named if carriers.get(bus, row.carrier) != row.carrier]:
            text = f'carrier is "{row.carrier}", but "{other[0]}" has {carriers[other[0]]}.'
            yield Mistake(address, f"{text} Choose another bus, and join the two by converters.")


def _single_carrier_keys(study: Study) -> Iterator[tuple[Address, str]]:
    system = study.system
    if study.adequacy:
        yield ("adequacy",), "adequacy simulates outages of electricity alone"
    if system.renewable_share:
        yield ("system", "renewable_share"), "renewable_share is a share of one kind of demand"
    for n, row in enumerate(system.storage):
        if not row.may_export:
            yield ("system", "storage", n, "may_export"), "may_export counts one kind of demand"
        if row.grid_booster:
            yield ("system", "storage", n, "grid_booster"), "grid_booster runs back only generators"
    shared, selling = [bus.name for bus in system.shared_buses], system.all_services
    for n, link in enumerate(system.connections):
        here = ("system", "connections", n)
        if link.bus in shared and link.largest_mw("export"):
            yield (*here, "export_mw"), "export_mw beside a second connection counts one supply"
        if link.bus not in system.reserve_buses and any(x.connection == link.name for x in selling):
            yield (*here, "bus"), "a service is sold only at a bus of electricity"


def _needs_real_time(study: Study) -> Iterator[str]:
    """What reads the steps as a calendar, or as a sample."""
    system, stores = study.system, study.system.storage
    uses = {
        f"invest.method: {study.invest.method}": not isinstance(study.invest, Joint | Fixed),
        f"scenarios.method: {study.scenarios.method}": study.scenarios.method
        not in ("observed", "given"),
        "adequacy": study.adequacy,
        "validation": study.validation,
        "dispatch.forecast": study.dispatch.forecast,
        "a tariff or a demand charge": any(link.is_billed for link in system.connections),
        "a second price": any(link.holds_position for link in system.connections),
        "cycle_life": any(row.cycle_life for row in stores),
        "max_cycles_per_year": any(row.max_cycles_per_year for row in stores),
    }
    return (what for what, used in uses.items() if used)
