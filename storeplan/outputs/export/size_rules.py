"""Linear rules on sizes, as PyPSA's own limits where it has one, and otherwise in `network.meta`.

PyPSA can limit one size, the sum of a carrier's sizes, and a sum of links' sizes times their
lengths. For the last, each link gets its factor as its length, and a carrier of its own.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pypsa
from numpy.typing import ArrayLike

from storeplan.model.case import Case
from storeplan.model.sizes import Sizes
from storeplan.outputs.export.capital import Holder
from storeplan.outputs.export.components import BRANCHES, own_carrier, unused
from storeplan.study.schema.size_rules import SIZE_OF

META_KEY = "size_rules"


class SizeRule(NamedTuple):
    """least ≤ Σ factor × the nominal size of each component ≤ most."""

    name: str
    terms: Mapping[Holder, float]
    least: float | None
    most: float | None

    def per(self, unit: float) -> "SizeRule":
        """The same rule, divided by this."""
        sides = [None if side is None else side / unit for side in (self.least, self.most)]
        terms = {holder: factor / unit for holder, factor in self.terms.items()}
        return SizeRule(self.name, terms, *(sides if unit > 0 else sides[::-1]))

    def sides(self) -> list[tuple[str, float]]:
        if self.least is not None and self.least == self.most:
            return [("==", self.least)]
        return [(s, x) for s, x in ((">=", self.least), ("<=", self.most)) if x is not None]


def study_rules(case: Case, opened: Mapping[tuple[str, int], Holder]) -> Iterator[SizeRule]:
    """Its limits on technologies and its relations. Sizes that are not open move to the sides."""
    system, today = case.system, Sizes.today(case.system)

    def rule(name: str, parts: Sequence[tuple[str, ArrayLike]], *sides: float | None) -> SizeRule:
        terms, given = dict[Holder, float](), 0.0
        for field, factors in parts:
            for place, factor in enumerate(np.asarray(factors, float).tolist()):
                if holder := opened.get((field, place)):
                    own = Holder(holder.kind, holder.name)
                    terms[own] = terms.get(own, 0.0) + factor * holder.factor
                else:
                    given += factor * float(getattr(today, field)[place])
        left = (None if side is None else side - given for side in sides)
        return SizeRule(name, {holder: x for holder, x in terms.items() if x}, *left)

    for limit in system.technology_limits:
        counted = list(zip(("unit_mw", "scale", "power_mw"), system.counted_by(limit), strict=True))
        yield rule(f"{limit.technology} MW", counted, limit.min_mw, limit.max_mw)
        energy = [("energy_mwh", counted[-1][1])]
        yield rule(f"{limit.technology} MWh", energy, limit.min_mwh, limit.max_mwh)
    for row in system.size_relations:
        parts = [(SIZE_OF[x.size][1], x.factor * np.array(system.named_by(x))) for x in row.terms]
        yield rule(row.name, parts, row.at_least, row.at_most)
        yield rule(row.name, parts, row.equals, row.equals)


def state_rules(network: pypsa.Network, rules: Sequence[SizeRule], by_carrier: bool) -> None:
    """A network with scenarios cannot limit a sum `by_carrier`."""
    left = [rule for rule in rules if rule.terms and rule.sides()]
    # Links change their carriers before any carrier's sum is limited.
    for way in (_as_bounds, _as_lengths, *[_as_carrier] * by_carrier):
        left = [rule for rule in left if not way(network, rule)]
    network.meta[META_KEY] = [
        {
            "name": rule.name,
            "terms": [[x.kind, x.nominal, x.name, factor] for x, factor in rule.terms.items()],
            "sense": sense,
            "constant": constant,
        }
        for rule in left
        for sense, constant in rule.sides()
    ]


def add_size_rules(network: pypsa.Network, snapshots: pd.Index) -> None:
    """For `optimize(extra_functionality=...)`: the rules that `problem.nc` has in its `meta`."""
    model = network.model
    for n, rule in enumerate(network.meta.get(META_KEY, ())):
        total = sum(
            factor * model[f"{kind}-{nominal}"].sel(name=name, drop=True)
            for kind, nominal, name, factor in rule["terms"]
        )
        model.add_constraints(total, rule["sense"], rule["constant"], name=f"size rule {n}")


def _as_bounds(network: pypsa.Network, rule: SizeRule) -> bool:
    if len(rule.terms) > 1:
        return False
    ((holder, factor),) = rule.terms.items()
    table, (_, _, least, most) = network.components[holder.kind].static, rule.per(factor)
    for ending, side, tighter in (("min", least, max), ("max", most, min)):
        if side is not None:
            place = holder.name, f"{holder.nominal}_{ending}"
            table.at[place] = tighter(table.at[place], side)
    return True


def _as_lengths(network: pypsa.Network, rule: SizeRule) -> bool:
    if any(holder.kind != "Link" for holder in rule.terms):
        return False
    names, factors = [x.name for x in rule.terms], np.array(list(rule.terms.values()))
    lengths = network.links.loc[names, "length"].to_numpy()
    units = factors[lengths != 0] / lengths[lengths != 0]
    if len(units) and not np.allclose(units, units[0], 1e-12, 0):
        return False
    rule = rule.per(units[0] if len(units) else 1.0)
    for name in np.array(names)[lengths == 0].tolist():
        own_carrier(network, network.links, name)
    network.links.loc[names, "length"] = list(rule.terms.values())
    carriers = ",".join(network.links.loc[names, "carrier"])
    _add_limits(
        network, rule, type="transmission_volume_expansion_limit", carrier_attribute=carriers
    )
    return True


def _as_carrier(network: pypsa.Network, rule: SizeRule) -> bool:
    first, factor = next(iter(rule.terms.items()))
    table = network.components[first.kind].static
    if len(set(rule.terms.values())) > 1 or "carrier" not in table:
        return False
    carrier, members = table.at[first.name, "carrier"], dict[Holder, str]()
    for kind in ("Generator", "StorageUnit", "Store", "Line", "Link"):
        own = network.components[kind].static
        own = own[own[f"{Holder(kind, '').nominal}_extendable"] & (own["carrier"] == carrier)]
        buses = own["bus0" if kind in BRANCHES else "bus"]
        members |= {Holder(kind, str(name)): bus for name, bus in buses.items()}
    for bus in ("", members[first]):
        if {each for each, at in members.items() if bus in ("", at)} == set(rule.terms):
            about = {"type": "tech_capacity_expansion_limit", "carrier_attribute": carrier}
            _add_limits(network, rule.per(factor), bus=bus, **about)
            return True
    return False


def _add_limits(network: pypsa.Network, rule: SizeRule, **about: str) -> None:
    for sense, constant in rule.sides():
        name = unused(rule.name, network.global_constraints.index)
        network.add("GlobalConstraint", name, sense=sense, constant=constant, **about)
