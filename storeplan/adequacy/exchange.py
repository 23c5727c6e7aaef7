"""Cheaper mixes than one that meets the target, where units or lines are built in modules.

The rows of `cuts.py` take the risk to be smooth in each size. With modules it is not, so they may
cut off the best mix. Other counts of modules are therefore simulated, the nearest first. No more is
spent on any than on the known mix, and what is left of that goes to the sizes without modules.
"""

import heapq
from collections.abc import Iterator
from itertools import islice

import numpy as np

from storeplan.adequacy.cuts import CutSearch
from storeplan.model.sizes import NOTHING_MW

MOST_MIXES = 60
"""For one target, no more are simulated."""
MOST_COUNTS = 5000
"""No more are looked at around one mix."""
LEAST_GAIN = 1e-3
"""Of what is added for the target: a mix must cost less by this share."""


def cheaper_mixes(search: CutSearch, point: np.ndarray) -> list[np.ndarray]:
    """Those that meet the aim and cost less to build than `point`, the cheapest first."""
    found: list[np.ndarray] = []
    missed: list[np.ndarray] = []
    floor, left = np.minimum(point, search.free), MOST_MIXES
    while left:
        for mix in _nearest(search, floor, point):
            if any((mix <= each + NOTHING_MW).all() for each in missed):
                continue
            left -= 1
            if not search.missed(mix):
                found.insert(0, point := search.trimmed(_fewest_modules(search, floor, mix)))
                break
            missed.append(mix)
            if not left:
                break
        else:
            break
    return found


def _nearest(search: CutSearch, floor: np.ndarray, point: np.ndarray) -> Iterator[np.ndarray]:
    """The mixes above `floor` that cost less than `point`, and leave no money for more."""
    capacities = search.capacities
    module, price = capacities.module, capacities.price
    budget, stepped = (1 - LEAST_GAIN) * price @ (point - floor), np.flatnonzero(module)
    if not len(stepped) or budget <= 0:
        return
    smooth = (module == 0) & ~capacities.is_backup & (capacities.most > floor + NOTHING_MW)
    along = smooth * (point - floor)
    along = along if along.max() > NOTHING_MW else smooth * capacities.direction
    each = (price * module)[stepped]
    most = np.floor((capacities.most - floor)[stepped] / module[stepped] + 1e-6)
    most = np.minimum(most, budget // each)
    start = np.minimum(np.round((point - floor)[stepped] / module[stepped]), most)
    for counts in islice(_counts_around(start, most, each), MOST_COUNTS):
        spare = budget - each @ counts
        if spare < 0 or (not along.any() and (each[counts < most] <= spare).any()):
            continue
        mix = floor + (along * spare / (price @ along) if along.any() else 0.0)
        mix[stepped] += counts * module[stepped]
        yield np.minimum(mix, np.maximum(capacities.most, point))


def _counts_around(start: np.ndarray, most: np.ndarray, cost: np.ndarray) -> Iterator[np.ndarray]:
    """Every count of modules up to `most`, in the order of the money that is moved from `start`."""
    waiting, seen = [(0.0, tuple(start))], {tuple(start)}
    steps = np.vstack([np.eye(len(start)), -np.eye(len(start))])
    while waiting:
        yield (counts := np.array(heapq.heappop(waiting)[1]))
        for other in counts + steps:
            if (other >= 0).all() and (other <= most).all() and tuple(other) not in seen:
                seen.add(tuple(other))
                heapq.heappush(waiting, (float(cost @ abs(other - start)), tuple(other)))


def _fewest_modules(search: CutSearch, floor: np.ndarray, mix: np.ndarray) -> np.ndarray:
    """Without each module that the aim does not need, the dearest first."""
    module = search.capacities.module
    for i in np.argsort(-search.capacities.price * module)[: np.count_nonzero(module)]:
        one = module * (np.arange(len(mix)) == i)
        while mix[i] - module[i] >= floor[i] - NOTHING_MW and not search.missed(mix - one):
            mix = mix - one
    return mix
