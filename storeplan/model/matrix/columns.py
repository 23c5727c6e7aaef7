"""The names of the operating problem's columns, and the table that each runs over."""

import numpy as np

from storeplan.lp.problem import Problem

TERMINAL = ("terminal_shortfall", "deep_shortfall", "terminal_surplus", "deep_surplus")
"""By how much a store misses its target at the end, in two pieces each way."""

PER_STEP = {
    "bus": ("demand", "sheddable", "unserved", "dump"),
    "renewable": ("available", "least", "consumed", "used"),
    "generator": (
        *("output", "on", "start", "stop", "curve", "stepped", "unit_up", "unit_down"),
        *("most_output", "least_output", "cooled"),
    ),
    "store": (
        *("charge", "discharge", "stored", "store_up", "store_down", "inflow", "spill"),
        *("top_up", "least_level", "most_level", "relief_up", "relief_down"),
        *("called_up", "called_down", "drawn_today", "day_reset"),
    ),
    "connection": ("imported", "exported", "netted", "connected"),
    "service": ("held", "rebid"),
    "flexible_load": ("flexible", "due", "ahead"),
    "line": ("flow", "forward", "backward", "line_limit", "outage_limit", "offset"),
    None: ("up_short", "down_short", "up_needed", "down_needed", "custom_cost"),
}
ONCE = {
    "generator": ("unit_on", "was_on", "was_high", "was_low"),
    "store": (
        *("power_mw", "energy_mwh", "charge_mw", "initial_soc", "drift", "target", *TERMINAL),
        *("cycle_credit", "wear_credit", "wear_excess", "was_net", "was_drawn"),
    ),
    "connection": ("import_mw", "export_mw", "netting_credit", "netting_excess"),
    "service": ("was_held",),
    "flexible_load": ("was_ahead",),
    "line": ("line_mw", "offset_limit"),
    None: ("co2_credit", "co2_excess", "green_credit", "green_short"),
}
EARLIER = ("earlier_start", "earlier_stop")
"""By generator, for each step before the first, oldest first."""
WEAR_PER_STEP, WEAR_ONCE = ("lag", "fall"), ("initial_lag", "lag_drift")
"""By hinge of the wear curve first, and by store last."""
RESERVE_WAYS = ("up", "down")
BACKED = ("backed_up", "backed_down")
"""By service, step and store: the part of the service's amount that the store holds."""
LOSS_HINGES = ("over", "under")
"""By bend of the quadratic loss, step and line."""

STORE_OPERATION = (
    *PER_STEP["store"],
    *("initial_soc", "drift", *TERMINAL, "wear_excess", *WEAR_PER_STEP, *WEAR_ONCE, *BACKED),
)
"""Columns that are zero for a store that is not built."""
SLACK = ("dump", "up_short", "down_short")
"""Columns that, if opened, make any operating problem feasible."""


def costs_by_step(
    problem: Problem, x: np.ndarray, on_prices: np.ndarray | None = None
) -> np.ndarray:
    """What a solution pays in each step. A unit that is on for the period has one column, whose
    cost is shared out by these prices, by step and unit, or else evenly."""
    paid, steps = problem.cost * x, len(problem.columns["demand"])
    timed = (
        problem.read(paid, name).reshape(steps, -1) for names in PER_STEP.values() for name in names
    )
    if on_prices is None:
        on_prices = problem.read(problem.cost, "unit_on") / steps
    return np.hstack(list(timed)).sum(axis=1) + on_prices @ problem.read(x, "unit_on")
