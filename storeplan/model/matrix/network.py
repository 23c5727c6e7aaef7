"""The system as a PyPSA network. PyPSA then writes the balances and the limits.

    at each bus   output + used + unserved - dump + discharge - charge + inflow = demand
    each store    stored(t) = stored(t-1) + Δt (η_c charge - discharge / η_d)
    each line     |flow| ≤ rating

`stored` is the level above `soc_min`, which is what a PyPSA storage unit can hold.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pypsa

from storeplan.study.schema.assets import Line
from storeplan.study.schema.system import System

logging.getLogger("pypsa").setLevel(logging.ERROR)
pypsa.options.api.legacy_string_dtype = True


@dataclass(frozen=True)
class Sources:
    """The names of PyPSA's generators, by what they stand for."""

    output: list[str]
    used: list[str]
    unserved: list[str]
    dump: list[str]

    @classmethod
    def of(cls, system: System) -> "Sources":
        taken: set[str] = set()

        def distinct(names: list[str], mark: str) -> list[str]:
            for i in range(len(names)):
                while names[i] in taken:
                    names[i] += mark
                taken.add(names[i])
            return names

        return cls(
            distinct([unit.name for unit in system.generators], ""),
            distinct([farm.name for farm in system.renewables], " (renewable)"),
            distinct([f"{bus.name} unserved" for bus in system.buses], " demand"),
            distinct([f"{bus.name} dump" for bus in system.buses], " load"),
        )


def obeys_angles(system: System, line: Line) -> bool:
    """Whether it is a PyPSA line, under the flow law, rather than a link."""
    return system.obeys_angles(line)


def _number(price: float | str | None) -> float:
    """A price that is a series is attached later, with the other series."""
    return 0.0 if isinstance(price, str) else price or 0.0


def build_network(system: System, times: pd.Index, step_hours: float) -> pypsa.Network:
    """The components, with every size still open and no series attached."""
    network = pypsa.Network(ignore_standard_types=True)
    network.set_snapshots(times)
    network.snapshot_weightings = pd.Series(float(step_hours), network.snapshots)
    names = Sources.of(system)
    buses = [bus.name for bus in system.buses]
    units, farms, stores = system.generators, system.renewables, system.stores

    def add(kind: str, labels: Sequence[str], **columns: Any) -> None:
        if labels:
            network.add(kind, list(labels), **columns)

    add(
        "Bus",
        buses,
        x=[bus.longitude or 0.0 for bus in system.buses],
        y=[bus.latitude or 0.0 for bus in system.buses],
    )
    add(
        "Generator",
        names.output,
        bus=[unit.bus for unit in units],
        carrier=[unit.technology or unit.name for unit in units],
        p_nom=[unit.capacity_mw for unit in units],
        sign=[-1.0 if unit.outputs else 1.0 for unit in units],
        marginal_cost=[_number(unit.marginal_cost) for unit in units],
    )
    add(
        "Generator",
        names.used,
        bus=[farm.bus for farm in farms],
        carrier=[farm.technology or farm.series for farm in farms],
        marginal_cost=[_number(farm.marginal_cost) for farm in farms],
    )
    add(
        "Generator",
        names.unserved,
        bus=buses,
        carrier="unserved",
        marginal_cost=system.unserved_cost,
    )
    add(
        "Generator",
        names.dump,
        bus=buses,
        carrier="dump",
        sign=-1,
        marginal_cost=_number(system.dump_cost),
    )
    add(
        "StorageUnit",
        [store.name for store in stores],
        bus=[store.bus for store in stores],
        carrier=[store.technology for store in stores],
        p_nom_extendable=True,
        p_max_pu=[store.discharge_per_mw for store in stores],
        p_min_pu=[-store.charge_per_mw for store in stores],
        efficiency_store=[store.charge_efficiency for store in stores],
        efficiency_dispatch=[store.discharge_efficiency for store in stores],
        marginal_cost=[_number(store.discharge_cost) for store in stores],
        standing_loss=[store.self_discharge_per_hour for store in stores],
    )
    lines = [line for line in system.lines if obeys_angles(system, line)]
    add(
        "Line",
        [line.name for line in lines],
        bus0=[line.bus0 for line in lines],
        bus1=[line.bus1 for line in lines],
        x=[line.reactance for line in lines],
        s_nom=[line.capacity_mw for line in lines],
        s_nom_extendable=[line.expandable for line in lines],
    )
    links = [line for line in system.lines if not obeys_angles(system, line)]
    add(
        "Link",
        [line.name for line in links],
        bus0=[line.bus0 for line in links],
        bus1=[line.bus1 for line in links],
        p_min_pu=[0.0 if line.one_way else -1.0 for line in links],
        p_nom=[line.capacity_mw for line in links],
        p_nom_extendable=[line.expandable for line in links],
    )
    return network
