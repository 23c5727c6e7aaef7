"""Keeping a system's carriers apart, since a MW of heat is not added to one of electricity."""

from storeplan.study.schema.system import System

MOST_CARRIERS = 4
"""That have an energy mix and a dispatch of their own in a report."""


def carriers_at(system: System) -> dict[str, str]:
    """The carrier of each bus. It is empty at every bus of a system that has only one."""
    several = len({bus.carrier for bus in system.buses}) > 1
    return {bus.name: bus.carrier * several for bus in system.buses}


def has_carriers(system: System) -> bool:
    return any(carriers_at(system).values())


def shown_carriers(system: System) -> list[str]:
    """The main one, and then those that are demanded or stored, as `carriers_at` names them."""
    if not has_carriers(system):
        return [""]
    at = carriers_at(system)
    buses = [*filter(system.loaded_buses.__contains__, at), *(store.bus for store in system.stores)]
    return list(dict.fromkeys([system.main_carrier, *(at[str(x)] for x in buses)]))[:MOST_CARRIERS]


def suffix_of(system: System, carrier: str) -> str:
    """What ends the names of a carrier's figures and tables. The main one's have nothing."""
    return "" if carrier in ("", system.main_carrier) else f"-{carrier}"


def measured_as(system: System) -> dict[str, str]:
    """For each converter, what its MW are. They count what it takes."""
    at = {bus.name: bus.carrier for bus in system.buses}
    return {unit.name: f"{at[unit.bus]} taken" for unit in system.units if unit.outputs}
