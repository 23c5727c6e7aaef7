"""What may be exported.

    Σ exported at a bus ≤ the system's own supply + Σ imported at other buses
    Σ discharge ≤ Σ demand that is served                     over the stores that may not export
    Σ (discharge - charge + backed_up) ≤ the same

The first row stands where a bus has several connections. What is bought there then reaches another
of them only through a store.
"""

import numpy as np

from storeplan.model.constraints.flexible_loads import with_flexible
from storeplan.model.constraints.services import backed
from storeplan.model.matrix.builder import ModelBuilder


def add_export_rules(builder: ModelBuilder) -> None:
    _forbid_resale(builder)
    system = builder.system
    if stores := [store for store in builder.stores if not store.may_export]:
        served = with_flexible(builder, "sheddable") - builder.of("unserved", system.buses)
        beyond = builder.of("discharge", stores).sum("name") - served.sum("name")
        builder.add_constraint("no export", beyond <= 0)
        if system.services:
            more = backed(builder, "up", stores) - builder.of("charge", stores)
            builder.add_constraint("no export when called", beyond + more.sum("name") <= 0)


def _forbid_resale(builder: ModelBuilder) -> None:
    system = builder.system
    if not (buses := system.shared_buses):
        return
    links, units = system.connections, system.generators
    here = np.array([[link.bus == bus.name for link in links] for bus in buses])
    beyond = builder.summed("exported", links, here, buses)
    for name, assets, factor in (
        ("output", [unit for unit in units if not unit.may_consume], 1),
        ("most_output", [unit for unit in units if unit.may_consume], 1),
        ("used", system.renewables, 1),
        ("consumed", system.renewables, 1),
        ("discharge", builder.stores, 1),
        ("sheddable", system.buses, 1),  # less the demand, this is what negative loads supply
        ("demand", system.buses, -1),
    ):
        everywhere = np.full((len(buses), len(assets)), factor)
        beyond = beyond - builder.summed(name, assets, everywhere, buses)
    builder.add_constraint(
        "no resale", beyond - builder.summed("imported", links, ~here, buses) <= 0
    )
