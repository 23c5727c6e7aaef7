"""A first-order Markov chain for each month (Sevgen 2021, section 2.6).

    p(i, j) = transitions from state i to state j / transitions from state i

The matrix is never formed. Picking one of the month's measured steps in state i at random and
moving to the step after it has exactly these probabilities, and brings a measured value with it,
so that zero and rated output keep their share.

The month's last step is followed by its first. With that one added transition every state can be
left, and the chain's long-run distribution is exactly the month's measured one.
"""

import numpy as np


def draw_markov(
    record: np.ndarray, months: np.ndarray, axis: slice, states: int, uniform: np.ndarray
) -> np.ndarray:
    """Scenarios on the record's steps `axis`, one for each row of `uniform`."""
    edges = np.linspace(record.min(), record.max(), states + 1)[1:-1]
    state = np.searchsorted(edges, record, side="right")
    wanted = months[axis]
    drawn = np.empty(uniform.shape)
    starts = np.flatnonzero(np.diff(wanted, prepend=0))
    for start, end in zip(starts, [*starts[1:], len(wanted)], strict=True):
        measured = months == wanted[start]
        drawn[:, start:end] = record[measured][_walk(state[measured], uniform[:, start:end])]
    return drawn


def _walk(state: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    """Positions in one month's record that the chain visits. It starts at any, equally likely."""
    by_state = np.argsort(state, kind="stable")
    successor = (by_state + 1) % len(state)
    first = np.searchsorted(state[by_state], state)
    peers = np.bincount(state)[state]
    visited = np.empty(uniform.T.shape, dtype=int)
    visited[0] = here = (uniform[:, 0] * len(state)).astype(int)
    for step, chance in enumerate(uniform.T[1:], start=1):
        visited[step] = here = successor[first[here] + (chance * peers[here]).astype(int)]
    return visited.T
