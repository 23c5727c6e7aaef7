"""Small changes to a PyPSA network that several parts of the export make."""

import re
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from numpy.typing import ArrayLike

BRANCHES = ("Line", "Transformer", "Link")
TRACE = 1e-14


def unused(name: str, taken: pd.Index) -> str:
    """A name for an extra component that none of the user's has."""
    while name in taken:
        name += " (added)"
    return name


def branch_names(network: pypsa.Network) -> pd.Index:
    return pd.Index([name for kind in BRANCHES for name in network.components[kind].static.index])


def set_series(
    network: pypsa.Network, kind: str, key: str, names: Sequence[str], values: np.ndarray
) -> None:
    """Give these components a value at each snapshot, in place of any that they had."""
    dynamic = network.components[kind].dynamic
    others = dynamic[key].drop(columns=names, errors="ignore")
    table = pd.concat([others, pd.DataFrame(values, network.snapshots, list(names))], axis=1)
    dynamic[key] = table.rename_axis(columns="name")


def set_values(
    network: pypsa.Network, kind: str, key: str, names: Sequence[str], values: np.ndarray
) -> None:
    """From values by step and component: a number where they are constant, or else a series."""
    varies = (values != values[0]).any(axis=0)
    component = network.components[kind]
    component.static.loc[names, key] = np.where(varies, 0.0, values[0])
    component.dynamic[key] = component.dynamic[key].drop(columns=names, errors="ignore")
    if varies.any():
        set_series(network, kind, key, list(compress(names, varies)), values[:, varies])


def off_default(table: pd.DataFrame, default: float) -> pd.DataFrame:
    """PyPSA does not save a series that is all its default. Its statistics then miss a unit's
    costs, and a scenario is read back wrongly. So such a series gains a trace in its first step."""
    table.iloc[0] += TRACE * (table == default).all()
    return table


def set_port(
    network: pypsa.Network, links: Sequence[str], port: int, bus: str, efficiency: ArrayLike
) -> None:
    """Have these links give this share of their flow to a bus: a number, or one for each step."""
    table, key = network.links, f"efficiency{port if port > 1 else ''}"
    if key not in table:
        table[f"bus{port}"], table[key] = "", 1.0
        network.links_t[key] = pd.DataFrame(index=network.snapshots)
    table.loc[links, f"bus{port}"] = bus
    shares = np.outer(np.broadcast_to(efficiency, len(network.snapshots)), np.ones(len(links)))
    set_values(network, "Link", key, links, shares)


def own_carrier(network: pypsa.Network, table: pd.DataFrame, name: str) -> str:
    """Move a component to a carrier of its own, which PyPSA's statistics show as the old one."""
    carriers, old = network.carriers, table.at[name, "carrier"]
    own = re.sub(r"[][(),]", " ", f"{old}: {name}").strip()  # PyPSA reads lists of carriers
    while own in carriers.index:
        own += "+"
    carriers.loc[own] = carriers.loc[old]
    carriers.loc[own, "nice_name"] = carriers.loc[old, "nice_name"] or old
    table.at[name, "carrier"] = own
    return own


def tidy(network: pypsa.Network) -> None:
    """Fill the columns that only some components were given."""
    network.sanitize()
    for table, label in ((network.generators, "account"), (network.links, "converter")):
        if label in table:
            table[label] = table[label].fillna("")
    for counted in network.global_constraints["carrier_attribute"]:
        network.carriers[counted] = network.carriers[counted].fillna(0.0)
    for port in network.components["Link"].additional_ports:
        network.links.fillna({f"bus{port}": "", f"efficiency{port}": 1.0}, inplace=True)


def limit_generators(network: pypsa.Network, names: list[str], most: np.ndarray) -> None:
    """Bound their output by these MW, given by step and generator."""
    peak = most.max(axis=0)
    network.generators.loc[names, "p_nom"] = peak
    set_series(network, "Generator", "p_max_pu", names, most / np.where(peak > 0, peak, 1))


def add_account(network: pypsa.Network, label: str, **attributes: Any) -> str:
    """Add a generator that is found again by its label, and return its name.

    Unless it is given a `sign`, by which PyPSA multiplies its output in the balance, it carries a
    cost but no power.
    """
    name = unused(label, network.generators.index)
    carriers = pd.Index([*network.generators["carrier"], *network.storage_units["carrier"]])
    defaults = {"bus": network.buses.index[0], "sign": 0, "carrier": unused(label, carriers)}
    network.add("Generator", name, **defaults | attributes)
    network.generators.loc[name, "account"] = label
    return name


def account(network: pypsa.Network, label: str) -> pd.Index:
    """The generator that was added under this label, or nothing."""
    labels = network.generators.get("account")
    return pd.Index([]) if labels is None else labels.index[labels == label]


def add_total(
    network: pypsa.Network,
    label: str,
    attribute: str,
    sense: str,
    constant: float,
    generators: Mapping[str, float],
    stores: Mapping[str, float] | None = None,
) -> None:
    """Bound the sum of what these generators give in a year and these stores lose over the period,
    each MWh at its rate. PyPSA reads the rate from an attribute of the carrier, so whatever shares
    a carrier at another rate moves to one of its own."""
    network.sanitize()
    carriers = network.carriers
    carriers[attribute] = 0.0
    rate_of: dict[str, float] = {}
    tables = (network.generators, generators), (network.storage_units, stores or {})
    members = [(table, name, rate) for table, rates in tables for name, rate in rates.items()]
    members += [(table, n, 0.0) for table, rates in tables for n in table.index if n not in rates]
    for table, name, rate in members:
        carrier = table.loc[name, "carrier"]
        if rate_of.setdefault(carrier, rate) != rate:
            rate_of[own_carrier(network, table, name)] = rate
    carriers.loc[list(rate_of), attribute] = list(rate_of.values())
    network.add(
        "GlobalConstraint",
        label,
        type="primary_energy",
        carrier_attribute=attribute,
        sense=sense,
        constant=constant,
    )
