"""The audit's rules for connections to an outside grid."""

from collections.abc import Iterator

import numpy as np

from storeplan.dispatch.audit_units import Miss
from storeplan.model.case import Case, attribute
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule


def connection_misses(case: Case, sizes: Sizes, s: Schedule) -> Iterator[Miss]:
    connections, buses = case.system.connections, case.system.buses
    most_in = np.where([each.is_limited("import") for each in connections], sizes.import_mw, np.inf)
    yield "import limit", connections, s.imported - most_in
    yield "export limit", connections, s.exported - sizes.export_mw
    yield "import and export at once", connections, np.abs(np.minimum(s.imported, s.exported))
    netting = attribute(connections, "nets")
    yield "netted export", connections, np.maximum(s.netted - s.exported * netting, -s.netted)
    beyond = case.step_hours * (s.netted - s.imported * (1 + 1e-7)).sum(axis=0)
    yield "net metering", connections, beyond[None] * netting
    at, leaving = case.at_buses(connections), s.exported - s.imported
    for way, sold, offers, room in (
        ("up", s.sold_up, s.store_up, sizes.export_mw - leaving),
        ("down", s.sold_down, s.store_down, most_in + leaving),
    ):
        market = [getattr(each, f"reserve_{way}_price") is not None for each in connections]
        yield (
            f"{way}ward reserve sold",
            connections,
            np.maximum(sold - np.where(market, room, 0.0), -sold),
        )
        if any(market):
            yield (
                f"backing the {way}ward reserve sold",
                buses,
                sold @ at - offers @ case.at_buses(case.stores),
            )
