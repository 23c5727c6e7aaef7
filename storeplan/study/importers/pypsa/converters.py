"""PyPSA's links that change the form of energy, as generators with `outputs`."""

from storeplan.study.importers.pypsa.components import COMMITMENT, EDGES, ROUNDING, Component
from storeplan.study.importers.pypsa.horizon import Horizon
from storeplan.study.schema.assets import ELECTRICITY

ELECTRIC = ("", "ac", "dc", "low voltage", ELECTRICITY)
"""The carriers of PyPSA's and PyPSA-Eur's buses that are electricity."""


def bus_carrier(bus: Component) -> str:
    carrier = bus["carrier"].strip()
    return ELECTRICITY if carrier.casefold() in ELECTRIC else carrier


def is_converter(link: Component, carriers: dict[str, str], stays_line: bool) -> bool:
    """Whether no line can hold it, or it runs one way from one carrier to another."""
    least, most = link.span("efficiency")
    if link.further_ports or (least != most) or not 0 < most <= 1:
        return True
    changes = carriers.get(link["bus0"]) != carriers.get(link["bus1"])
    return changes and not stays_line and link.span("p_min_pu")[0] >= -ROUNDING


def add_converter(part: Component, horizon: Horizon) -> None:
    part.skip(*COMMITMENT, "p_min_pu", *(["p_init", *EDGES] if part.never_ramps else []))
    if part["committable"]:
        part.cannot("committable", "that are committable", "they run freely")
    if max(map(abs, part.span("p_min_pu"))) > ROUNDING or part.span("p_max_pu")[0] < -ROUNDING:
        which = "that convert, and have a least flow or run backwards"
        part.cannot("p_min_pu", which, "they run from 0 to p_max_pu")
    outputs: dict[str, float | str] = {}
    for port in ("1", *part.further_ports):
        bus, number = part[f"bus{port}"], "" if port == "1" else port
        if number and part[f"delay{number}"]:
            part.cannot("delay", "with a delay", "they deliver at once")
        if bus in outputs or bus == part["bus0"]:
            part.cannot("bus2", "with two ports at one bus", "the later is left out")
        else:
            outputs[bus] = horizon.value(part, f"efficiency{number}")
    reach = max(1.0, part.span("p_max_pu")[1])
    share, part.measure = horizon.value(part, "p_max_pu", 1 / reach), ("max_mw", reach)
    part.into.add(
        "generators",
        part.name,
        bus=part["bus0"],
        outputs=[{"bus": bus, "efficiency": each} for bus, each in outputs.items()],
        technology=part["carrier"] or None,
        availability=None if share == 1 else share if isinstance(share, str) else max(share, 0.0),
        marginal_cost=horizon.value(part, "marginal_cost", 1.0),
        **horizon.size(part).as_keys(reach),
    )
