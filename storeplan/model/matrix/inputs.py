"""The columns that hold the series, which the caller fixes."""

from dataclasses import replace

import numpy as np

from storeplan.lp.problem import Problem
from storeplan.model.case import Case
from storeplan.model.matrix.columns import RESERVE_WAYS
from storeplan.model.physics.daily_windows import block_begins, day_ends
from storeplan.model.physics.unit_range import output_shares
from storeplan.model.sizes import Sizes
from storeplan.study.schema.system import System


def least_profile(system: System, profile: np.ndarray) -> np.ndarray:
    """The part of each renewable's series that must be taken."""
    spills = np.array([system.may_spill(farm) for farm in system.renewables], dtype=bool)
    return np.where(spills, np.minimum(profile, 0), profile)


def farm_series(case: Case) -> dict[str, np.ndarray]:
    """The columns that grow with a renewable's scale, per unit of it, in a case of one scenario."""
    profile = case.profile[0]
    least = least_profile(case.system, profile)
    return {"available": profile, "least": least, "consumed": np.maximum(-profile, 0)}


def sized_series(case: Case) -> dict[str, dict[str, np.ndarray]]:
    """By size, the columns that grow with it, per unit of it, in a case of one scenario."""
    least, most = output_shares(case)
    return {
        "scale": farm_series(case),
        "unit_mw": {"least_output": least[0], "most_output": most[0]},
        "line_mw": {"line_limit": np.maximum(case.values(case.system.lines, "availability")[0], 0)},
    }


def set_series(problem: Problem, case: Case, sizes: Sizes) -> None:
    _set_demand(problem, case)
    _set_reserves(problem, case)
    sizes = replace(sizes, unit_mw=sizes.capacity_mw(case.system.generators))
    for size, columns in sized_series(case).items():
        for name, values in columns.items():
            problem.fix(name, values * getattr(sizes, size))
    problem.fix("least_level", case.values(case.stores, "min_level_mwh")[0])
    problem.fix("most_level", case.values(case.stores, "max_level_mwh")[0])
    problem.bound("top_up", 0.0, np.where(case.awaits_supply[0], np.inf, 0.0))
    inflow = case.values(case.stores, "inflow")[0]
    problem.fix("inflow", inflow)
    problem.bound("spill", 0.0, np.maximum(inflow, 0))
    if any(store.max_cycles_per_day for store in case.stores):
        ends = day_ends(case.times, case.step_hours, case.timezone)[:, None]
        problem.bound("drawn_today", 0.0, np.where(ends, 0.0, np.inf))
        problem.bound("day_reset", 0.0, np.where(ends, np.inf, 0.0))


def _set_demand(problem: Problem, case: Case) -> None:
    windows = case.load_windows
    problem.fix("demand", case.fixed_demand[0])
    problem.fix("sheddable", np.maximum(case.fixed_demand[0], 0))
    problem.fix("due", windows.even_mw)
    problem.bound("flexible", 0.0, windows.most_mw)
    problem.bound("was_ahead", -windows.behind_mwh[0], windows.ahead_mwh[0])
    problem.bound("ahead", -windows.behind_mwh[1:], windows.ahead_mwh[1:])


def _set_reserves(problem: Problem, case: Case) -> None:
    reserves, services = case.system.reserves, case.system.services
    for way in RESERVE_WAYS if reserves else ():
        problem.fix(f"{way}_needed", case.values([reserves], f"{way}_mw")[0, :, 0])
    if services:
        problem.bound(
            "held", 0.0, np.minimum(case.depths_mw[0], problem.read(problem.upper, "held"))
        )
        begins = block_begins(services, case.times, case.step_hours, case.timezone)
        problem.bound("rebid", np.where(begins, -np.inf, 0.0), np.where(begins, np.inf, 0.0))
