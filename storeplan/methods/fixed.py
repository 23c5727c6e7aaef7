"""`fixed`: the user's own plan, priced."""

import itertools
from dataclasses import replace
from pathlib import Path
from typing import Any

from storeplan.lp.solution import Limits, Status
from storeplan.methods.base import FULL_HORIZON, Method
from storeplan.methods.part import Part
from storeplan.model.case import Case
from storeplan.model.sizes import Sizes
from storeplan.model.solution.plan import Plan, Proof
from storeplan.sizing.extensive_form import price_sizes
from storeplan.sizing.failure import inoperable
from storeplan.sizing.progress import Progress
from storeplan.sizing.route import PlanWithSchedules
from storeplan.study.schema.methods import Fixed, Solver
from storeplan.study.schema.system import System

NOTE = "The sizes were given, not chosen, so nothing is proven about them."
PRICING_GAP, PRICING_SECONDS = 1e-6, 600.0
"""For pricing a small case. The method has no keys for these, so the gap is made negligible."""


class FixedMethod(Method[Fixed]):
    parts_use_threads = False

    def solve(self, case: Case, name: str, threads: int, memo: Path | None) -> Part:
        plan = fixed_plan(case, self.settings, self.study.solver)
        return Part({FULL_HORIZON: PlanWithSchedules(plan, ())})

    def baseline_changes(self) -> dict[str, Any]:
        return {"invest.storage": []}


def given_sizes(system: System, settings: Fixed) -> Sizes:
    sizes = Sizes.today(system)
    for rows, assets, keys in (
        (settings.storage, system.stores, {"power_mw": "power_mw", "energy_mwh": "energy_mwh"}),
        (settings.lines, system.lines, {"line_mw": "capacity_mw"}),
        (settings.generators, system.units, {"unit_mw": "capacity_mw"}),
        (settings.renewables, system.renewables, {"scale": "scale"}),
    ):
        order = [asset.name for asset in assets]
        for row in rows:
            for size, key in keys.items():
                getattr(sizes, size)[order.index(row.name)] = getattr(row, key)
    for store in settings.storage:
        if system.stores[i := system.names["store"].index(store.name)].rates_charging_apart:
            given = (store.charge_power_mw, system.stores[i].charge_power_mw, store.power_mw)
            sizes.charge_mw[i] = next(mw for mw in given if mw is not None)
    for connection, name in itertools.product(settings.connections, ("import_mw", "export_mw")):
        if (mw := getattr(connection, name)) is not None:
            getattr(sizes, name)[system.names["connection"].index(connection.name)] = mw
    return sizes


def fixed_plan(case: Case, settings: Fixed, solver: Solver) -> Plan:
    """A large case is left for the dispatch to price, unless units are chosen for the period."""
    sizes, progress = given_sizes(case.system, settings), Progress()
    plan = Plan(sizes, "fixed", Status.HEURISTIC, None, note=NOTE, proof=Proof.GIVEN)
    choosing = case.system.custom or any(u.commitment == "period" for u in case.system.generators)
    if (case.weights < 0).any() or not (case.fits_one_solve or choosing):
        return plan.made_from(case)
    solved = price_sizes(case, sizes, Limits.starting_now(PRICING_GAP, PRICING_SECONDS), solver)
    if (best := solved.incumbent) is None:
        raise inoperable(case, solved.status, solver, sizes)
    priced = replace(plan, objective=best.cost, costs=best.costs, seconds=progress.seconds)
    return replace(priced, sizes=best.sizes).made_from(case, best.schedules)
