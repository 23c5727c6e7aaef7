"""Lines at their planned ratings, as PyPSA's lines, transformers and links.

Only a transformer can shift the phase. A link that loses or costs runs one way, so a line that does
so both ways has a second link for the way back.
"""

from itertools import compress

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from storeplan.model.case import Case, attribute
from storeplan.model.physics.grid import branches
from storeplan.model.sizes import NOTHING_MW, Sizes
from storeplan.outputs.export.components import BRANCHES, set_values, unused
from storeplan.study.schema.system import System
from storeplan.study.topology import outages

STAND_IN_SHARE = 1e-6
"""Of the smallest other reactance: what stands in for 0, on which PyPSA's angles fail."""


def lay_lines(network: pypsa.Network, case: Case, sizes: Sizes) -> None:
    """In place of those that the network has."""
    for kind in BRANCHES:
        network.remove(kind, network.components[kind].static.index)
    system, lines = case.system, case.system.lines
    buses = {end: [getattr(line, end) for line in lines] for end in ("bus0", "bus1")}
    table = pd.DataFrame(buses, [line.name for line in lines])
    available = np.maximum(case.values(lines, "availability")[0], 0)
    _lay_passive(network, system, table, sizes.line_mw, available)
    _lay_links(network, case, table, sizes.line_mw, available)


def _lay_passive(
    network: pypsa.Network,
    system: System,
    table: pd.DataFrame,
    rating: np.ndarray,
    available: np.ndarray,
) -> None:
    lines, built = system.lines, rating > NOTHING_MW
    shift, reactance = attribute(lines, "phase_shift_mw"), attribute(lines, "reactance")
    least = min(np.abs(reactance[np.nan_to_num(reactance) != 0]), default=1.0)
    # A transformer's impedance is per unit of its rating, which must therefore not be zero.
    nominal = np.where((shift != 0) & ~built, 1.0, rating)
    base = np.where(shift != 0, nominal, 1.0)
    table = table.assign(
        x=np.where(reactance == 0, STAND_IN_SHARE * least, reactance) * base,
        r=attribute(lines, "loss_factor") * base,
        s_nom=nominal,
        s_nom_opt=nominal,
        active=built | attribute(lines, "binds_unbuilt").astype(bool),
    )
    if system.security:
        table["outage"] = table.index.isin([line.name for line in outages(system)])
    shifting = table.assign(phase_shift=np.degrees(-reactance * shift))
    available = np.where(nominal == rating, available, 0.0)
    for kind, rows, which in (("Line", table, shift == 0), ("Transformer", shifting, shift != 0)):
        if (which := which & branches(system)).any():
            network.add(kind, rows.index[which], **rows[which])
            set_values(network, kind, "s_max_pu", list(rows.index[which]), available[:, which])


def _lay_links(
    network: pypsa.Network,
    case: Case,
    table: pd.DataFrame,
    rating: np.ndarray,
    available: np.ndarray,
) -> None:
    lines, free = case.system.lines, ~branches(case.system)
    table = table.assign(
        p_nom=rating, p_nom_opt=rating, efficiency=attribute(lines, "efficiency"), carrier="line"
    )
    back = table.rename(columns={"bus0": "bus1", "bus1": "bus0"}, index=ways_back(case.system))
    paired = table.index != back.index
    reversible = ~paired & ~attribute(lines, "one_way").astype(bool)
    for rows, which in ((table, free), (back, paired)):
        if names := list(rows.index[which]):
            network.add("Link", names, **rows[which])
            for key, values in (
                ("p_max_pu", available),
                ("p_min_pu", 0.0 - available * reversible),
                ("marginal_cost", case.values(lines, "flow_cost")[0]),
            ):
                set_values(network, "Link", key, names, values[:, which])


def ways_back(system: System) -> dict[str, str]:
    """The name of the second link of each line that has one."""
    names, taken = {}, pd.Index([line.name for line in system.lines])
    for line in compress(system.lines, ~branches(system)):
        if (line.efficiency != 1 or line.flow_cost) and not line.one_way:
            names[line.name] = unused(f"{line.name} reverse", taken)
            taken = taken.append(pd.Index([names[line.name]]))
    return names


def line_flows(case: Case, schedule: xr.Dataset) -> tuple[pd.DataFrame, pd.DataFrame]:
    """What each branch takes from its first bus and from its second, by step."""
    lines, times = case.system.lines, pd.DatetimeIndex(schedule["time"].values)
    names = [line.name for line in lines]
    flow, loss = (pd.DataFrame(schedule[key].values, times, names) for key in ("flow", "loss"))
    efficiency = pd.Series(attribute(lines, "efficiency"), names)
    half = loss * (efficiency == 1) / 2
    for name, back in ways_back(case.system).items():
        flow[name], flow[back] = flow[name].clip(lower=0), (-flow[name]).clip(lower=0)
        efficiency[back] = efficiency[name]
        half[back] = half[name] * (flow[back] > 0)
        half[name] -= half[back]
    return half + flow, half - flow * efficiency


def most_loss_mw(case: Case, sizes: Sizes) -> float:
    """No step loses more on all lines together."""
    lines = case.system.lines
    shares = np.where(attribute(lines, "loss_factor") > 0, 1, 1 - attribute(lines, "efficiency"))
    return float(case.values(lines, "availability")[0].max(axis=0) * shares @ sizes.line_mw)
