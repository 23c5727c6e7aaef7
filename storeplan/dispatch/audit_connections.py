"""The audit's rules for connections to an outside grid, and the services sold through them."""

from collections.abc import Iterator

import numpy as np

from storeplan.dispatch.audit_stores import level_at
from storeplan.dispatch.audit_units import Violation
from storeplan.model.case import Case, attribute
from storeplan.model.physics.daily_windows import block_begins
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule import Schedule


def connection_violations(case: Case, sizes: Sizes, s: Schedule) -> Iterator[Violation]:
    connections = case.system.connections
    most_in = np.where([each.is_limited("import") for each in connections], sizes.import_mw, np.inf)
    yield "import limit", connections, s.imported - most_in
    yield "export limit", connections, s.exported - sizes.export_mw
    yield "import and export at once", connections, np.abs(np.minimum(s.imported, s.exported))
    netting = attribute(connections, "nets")
    yield "netted export", connections, np.maximum(s.netted - s.exported * netting, -s.netted)
    beyond = case.step_hours * (s.netted - s.imported * (1 + 1e-7)).sum(axis=0)
    yield "net metering", connections, beyond[None] * netting
    yield from _export_violations(case, s)
    yield from _service_violations(case, sizes, s, most_in)


def _export_violations(case: Case, s: Schedule) -> Iterator[Violation]:
    system, at = case.system, case.at_buses(case.system.connections)
    kept_in = attribute(case.stores, "may_export") == 0
    served = np.maximum(case.fixed_demand[0], 0).sum(axis=1) + s.flexible.sum(axis=1)
    called = s.discharge - s.charge + s.backed_up.sum(axis=1)
    given = np.maximum(s.discharge @ kept_in, called @ kept_in)
    yield "stored energy exported", (), (given - served + s.unserved.sum(axis=1))[:, None]
    either_way = attribute(system.generators, "may_consume") > 0
    supplies = s.output * ~either_way, s.used - np.minimum(s.available, 0), s.discharge
    supply = np.hstack([*supplies, np.maximum(-case.fixed_demand[0], 0), s.imported]).sum(axis=1)
    resold = (s.exported + s.imported) @ at - supply[:, None]
    yield "resale", system.buses, resold * (at.sum(axis=0) > 1) * (not either_way.any())


def _service_violations(
    case: Case, sizes: Sizes, s: Schedule, most_in: np.ndarray
) -> Iterator[Violation]:
    services, links, stores = case.system.services, case.system.connections, case.stores
    yield "service's amount", services, np.maximum(s.held - case.depths_mw[0], -s.held)
    begins = block_begins(services, case.times, case.step_hours, case.timezone)
    yield "service's block", services, np.abs(np.diff(s.held, axis=0, prepend=s.held[:1])) * ~begins
    through = np.array([[row.connection == link.name for link in links] for row in services])
    through = through.reshape(len(services), len(links))
    beside = through @ case.at_buses(links) @ case.at_buses(stores).T
    leaving, hours = s.exported - s.imported, attribute(services, "sustain_hours")
    low, high = (level_at(case, sizes, key) for key in ("floor_soc", "soc_max"))
    into, out = (attribute(stores, f"{way}_efficiency") for way in ("charge", "discharge"))
    for way, room, lasting in (
        ("up", sizes.export_mw - leaving, (s.levels[:-1] - low) * out),
        ("down", most_in + leaving, (high - s.levels[:-1]) / into),
    ):
        sold, parts, offers, called = (
            getattr(s, f"{name}_{way}") for name in ("sold", "backed", "store", "called")
        )
        held = s.held * [row.direction in (way, "both") for row in services]
        yield f"{way}ward reserve sold", links, np.abs(sold - held @ through)
        yield f"room for {way}ward reserve", links, sold - np.maximum(room, 0)
        yield f"backing {way}ward", services, np.abs((parts * beside).sum(axis=2) - held)
        beyond = np.maximum(parts.sum(axis=1) - offers, -parts.min(axis=1, initial=0))
        yield f"{way}ward reserve beyond the offer", stores, beyond
        yield (
            f"sustaining {way}ward from a step's start",
            stores,
            hours @ parts - np.maximum(lasting, 0),
        )
        shares = attribute(services, "called_share")
        yield f"energy called {way}ward", stores, np.abs(called - shares @ parts)
