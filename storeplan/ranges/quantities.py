"""The sizes and the totals whose ranges a study asks for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from storeplan.lp.problem import Problem
from storeplan.model.sizes import Sizes
from storeplan.study.asset_sizes import AssetSize, asset_sizes
from storeplan.study.schema.base import NO_LIMIT
from storeplan.study.schema.near_optimal import NearOptimal
from storeplan.study.schema.system import System

TECHNOLOGY = "technology"
"""The kind of a total."""
LEAST, MOST = 1, -1


@dataclass(frozen=True, eq=False)
class Quantity:
    """One size, or the sum of a technology's with what exists."""

    name: str
    kind: str
    members: Sequence[AssetSize]

    def at(self, sizes: Sizes) -> float:
        return float(sum(getattr(sizes, each.field)[each.place] for each in self.members))


class End(NamedTuple):
    """Each end is a minimum: the `MOST` of a quantity is the least of its negative."""

    quantity: Quantity
    sign: int

    def at(self, sizes: Sizes) -> float:
        return self.sign * self.quantity.at(sizes)

    def direction(self, first_stage: Problem) -> np.ndarray:
        """As the costs of the first stage's columns."""
        direction = np.zeros(len(first_stage.cost))
        for each in self.quantity.members:
            direction[first_stage.columns[each.field][each.place]] = self.sign
        return direction


def quantities(system: System, asked: NearOptimal) -> list[Quantity]:
    """The technologies, and then the candidates.

    A size that stands for no limit is in no total, where it would round the others away.
    """
    sizes, totals = list(asset_sizes(system)), dict[tuple[str, str, str], list[AssetSize]]()
    today = Sizes.today(system)
    for each in (x for x in sizes if getattr(today, x.field)[x.place] < NO_LIMIT):
        if each.technology and (
            asked.technologies == "all" or each.technology in asked.technologies
        ):
            totals.setdefault((each.technology, each.kind, each.size), []).append(each)
    found = [
        Quantity(f"all {technology}", TECHNOLOGY, members)
        for (technology, _, _), members in totals.items()
        if any(each.is_open for each in members)
    ]
    return found + [
        Quantity(each.name, each.kind, [each])
        for each in sizes
        if each.is_open
        and (asked.candidates == "all" or {each.name, each.row} & {*asked.candidates})
    ]
