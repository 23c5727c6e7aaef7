"""The position of a connection: the import, less export, that its window planned.

It is traded at the connection's own prices. With Δ the true flow less the position,

    cost = own prices × position + second price × Δ + deviation_cost × |Δ|

A position is a schedule that the system could run, and it is planned without the second price. So
only what the assets really do differently can earn the gap between the two markets.
"""

import numpy as np
import scipy.sparse as sp

from storeplan.dispatch.terminal.condition import NUDGE
from storeplan.lp.problem import Problem
from storeplan.model.case import Case, attribute
from storeplan.model.solution.schedule import Schedule


def holds_position(case: Case) -> np.ndarray:
    """Marks the connections at which a change of plan has a price of its own."""
    return attribute(case.system.connections, "holds_position") > 0


def deviation_costs(case: Case, schedule: Schedule, position: np.ndarray) -> np.ndarray:
    """By step and connection: what settling adds to the true flows at the connection's prices."""
    connections = case.system.connections
    bought, sold = (case.values(connections, f"{way}_price")[0] for way in ("import", "export"))

    def at_own_prices(flow: np.ndarray) -> np.ndarray:
        return np.where(flow > 0, bought, sold) * flow

    flow = schedule.imported - schedule.exported
    change = flow - position
    repriced = case.values(connections, "second_price")[0] * change
    repriced += at_own_prices(position) - at_own_prices(flow)
    priced = np.array([each.second_price is not None for each in connections], dtype=bool)
    fee = attribute(connections, "deviation_cost") * np.abs(change)
    return case.step_hours * (np.where(priced, repriced, 0.0) + fee)


def trade_intraday(problem: Problem, window: Case, known: Case, steps: int) -> None:
    """In a window's first steps, put the `known` intraday prices in place of its own."""
    connections = window.system.connections
    traded = np.array([each.intraday_price is not None for each in connections], dtype=bool)
    intraday = known.values(connections, "intraday_price")[0]
    for column, key, sign in (("imported", "import_price", 1), ("exported", "export_price", -1)):
        gap = (intraday - window.values(connections, key)[0]) * traded
        gap[steps:] = 0.0
        problem.add_cost(column, sign * window.step_hours * gap)


def with_deviations(problem: Problem, window: Case, position: np.ndarray) -> Problem:
    """The problem with a last column for each |Δ|. In a tie, the position is kept."""
    held = np.broadcast_to(holds_position(window), position.shape)
    if not (count := int(held.sum())):
        return problem
    fee = np.broadcast_to(attribute(window.system.connections, "deviation_cost"), held.shape)[held]
    width = len(problem.cost)
    pick = sp.eye_array(width + count, format="csr")
    imported, exported = (
        pick[problem.columns[name][: len(position)][held]] for name in ("imported", "exported")
    )
    flow, size = imported - exported, pick[width:]
    wide = problem.with_columns(count, cost=window.step_hours * (fee + NUDGE))
    rows = sp.csr_array(sp.vstack([size - flow, size + flow]))
    return wide.with_rows(rows, np.append(-position[held], position[held]))
