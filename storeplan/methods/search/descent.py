"""The best size of each candidate alone, on a mesh of power and energy."""

import itertools
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from storeplan.lp.solution import Limits, Status
from storeplan.methods.search.joint_mesh import JointMesh, other_decisions
from storeplan.methods.search.mesh import NOTHING, Mesh, ScenarioCost, Size
from storeplan.model.case import Case
from storeplan.model.sizes import Sizes, investment_cost
from storeplan.model.solution.plan import Plan, Proof
from storeplan.sizing.failure import inoperable
from storeplan.sizing.progress import in_turn
from storeplan.study.schema.methods import Search, Solver
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system import System
from storeplan.study.schema.year import DAYS_PER_YEAR

VALLEYS = 2
"""How many of the best powers the estimates are followed downhill from."""
OPERATING = ("operating_cost", "operating_least", "operating_most")
NOTES = {
    "full": "Every size was solved, for each candidate alone. The bound is for the mesh.",
    "quick": (
        "For each candidate, the size found costs no more than its eight neighbours on the mesh "
        "and than building nothing. Other powers were only estimated."
    ),
}


@dataclass(frozen=True)
class Trial:
    """One search: a candidate, at its own or at another efficiency."""

    name: str
    efficiency: float | None = None


def trials_of(system: System, settings: Search) -> list[Trial]:
    names = [store.name for store in system.stores if not store.existing]
    varied = [Trial(settings.sensitivity_of or names[0], e) for e in settings.efficiencies if names]
    return [*map(Trial, names), *varied]


def alone(case: Case, store: Storage) -> Case:
    """The case with what exists and this one candidate, which comes last."""
    stores = (*(each for each in case.stores if each.existing), store)
    return replace(case, system=case.system.model_copy(update={"storage": stores}))


def search_sizes(
    case: Case,
    trial: Trial,
    settings: Search,
    solver: Solver,
    threads: int = 1,
    memo: Path | None = None,
) -> pd.DataFrame:
    """Each solved size, priced per year, and again for each lifetime without new solves.

    A size that cannot be operated has no operating or total cost.
    """
    store = next(store for store in case.stores if store.name == trial.name)
    if trial.efficiency is not None:
        store = store.model_copy(
            update=dict.fromkeys(("charge_efficiency", "discharge_efficiency"), trial.efficiency)
        )
    own = alone(case, store)
    mesh = (JointMesh if other_decisions(case.system) else Mesh)(
        own, settings, solver, threads, memo
    )
    variations: list[tuple[str, float | None, Storage]] = [
        ("efficiency" if trial.efficiency else "base", trial.efficiency, store)
    ]
    if trial == Trial(settings.sensitivity_of or trials_of(case.system, settings)[0].name):
        variations += [
            ("lifetime", n, store.model_copy(update={"lifetime_years": n}))
            for n in settings.lifetimes_years
        ]
    grid = _Grid(settings, store, case.system.max_storage_sites != 0)
    extra = [
        (s.power_mw, s.energy_mwh)
        for s in settings.also_price
        if s.name == trial.name and not trial.efficiency
    ]

    def capital(priced: Storage, size: Size) -> float:
        return investment_cost(alone(case, priced).system, mesh.sizes(size))

    def total(priced: Storage) -> Callable[[Size], float]:
        return lambda size: mesh.expected(size)[0] + capital(priced, size)

    def best_known(priced: Storage) -> Size:
        return min((size for size in mesh.solved if size in grid.sizes), key=total(priced))

    def guess(priced: Storage) -> Callable[[Size], float]:
        return lambda size: mesh.estimate(size) + capital(priced, size)

    # Each unit that storage can keep off makes a valley of its own, so every power is estimated.
    for _, _, priced in variations if settings.surface == "quick" else ():
        starts = sorted(grid.one_per_power(), key=guess(priced))[:VALLEYS]
        floors = [grid.descend(size, guess(priced)) for size in starts]
        mesh.operable(min(floors, key=guess(priced), default=NOTHING))
    for size in (*extra, NOTHING):
        mesh.operable(size)
    for size in in_turn("size", grid.sizes) if settings.surface == "full" else ():
        mesh.operable(size)
    for size in reversed(grid.sizes):  # a system that needs storage may need the largest
        if mesh.operable(best_known(store)):
            break
        mesh.operable(size)
    known = -1
    while known < len(mesh.solved):  # what one lifetime solves may be better for another
        known = len(mesh.solved)
        for _, _, priced in variations:
            grid.descend(best_known(priced), total(priced))
    return pd.DataFrame(
        {
            "name": trial.name,
            "varied": varied,
            "value": value,
            "power_mw": size[0],
            "energy_mwh": size[1],
            "best": size == best_known(priced) and mesh.operable(size),
            "investment_cost": capital(priced, size),
            **dict(zip(OPERATING, mesh.expected(size), strict=True)),
            "total_cost": total(priced)(size),
            **_others(mesh.solved[size]),
            "stopped": any(each.stopped for each in mesh.solved[size]),
        }
        for varied, value, priced in variations
        for size in sorted(mesh.solved)
    ).replace(np.inf, np.nan)


def _others(solved: list[ScenarioCost]) -> dict[str, str]:
    return {"other_sizes": json.dumps(solved[0].others)} if solved and solved[0].others else {}


def _in_modules(size: float, module: float | None) -> bool:
    return module is None or bool(np.isclose(size / module, round(size / module)))


class _Grid:
    """The sizes that the candidate's limits allow. Zero power or energy builds nothing."""

    def __init__(self, settings: Search, store: Storage, allowed: bool) -> None:
        self._axes = [sorted({0.0, *axis}) for axis in (settings.power_mw, settings.energy_mwh)]
        self.sizes: list[Size] = [NOTHING] + [
            (power, energy)
            for power, energy in itertools.product(self._axes[0][1:], self._axes[1][1:])
            if allowed
            and store.min_power_mw
            <= power
            <= (np.inf if store.max_power_mw is None else store.max_power_mw)
            and store.min_energy_mwh
            <= energy
            <= (np.inf if store.max_energy_mwh is None else store.max_energy_mwh)
            and (not store.duration_hours or np.isclose(energy, power * store.duration_hours))
            and (store.min_duration_hours or 0)
            <= energy / power
            <= (store.max_duration_hours or np.inf)
            and _in_modules(power, store.module_mw)
            and _in_modules(energy, store.module_mwh)
            and (store.max_charge_power_mw is None or power <= store.max_charge_power_mw)
            and (not store.sizes or (power, energy) in store.sizes)
        ]

    def one_per_power(self) -> list[Size]:
        """Each power, with its energy that is nearest to the middle of the mesh."""
        middle = np.median(self._axes[1])
        return list(dict(sorted(self.sizes[1:], key=lambda size: -abs(size[1] - middle))).items())

    def descend(self, size: Size, cost: Callable[[Size], float]) -> Size:
        """Move to the first neighbour that is cheaper, until there is none."""
        while better := next(
            (near for near in self._around(size) if cost(near) < cost(size)), None
        ):
            size = better
        return size

    def _around(self, size: Size) -> Sequence[Size]:
        def steps(other: Size) -> list[int]:
            return [
                abs(axis.index(a) - axis.index(b))
                for axis, a, b in zip(self._axes, size, other, strict=True)
            ]

        others = [other for other in self.sizes if other not in (size, NOTHING)]
        reach = max(min((max(steps(other)) for other in others), default=1), 1)
        near = sorted(
            (other for other in others if max(steps(other)) <= reach), key=lambda o: sum(steps(o))
        )
        return [*near, NOTHING]


def best_sizes(surface: pd.DataFrame) -> pd.DataFrame:
    """The best row of each search, with its costs per day and its saving against no storage."""
    nothing = surface.loc[surface["power_mw"] == 0, "total_cost"].iloc[0]
    return per_day(surface[surface["best"]].assign(saving=lambda t: nothing - t["total_cost"]))


def per_day(table: pd.DataFrame) -> pd.DataFrame:
    money = [c for c in ("investment_cost", "operating_cost", "total_cost", "saving") if c in table]
    return table.assign(**{f"{name}_per_day": table[name] / DAYS_PER_YEAR for name in money})


def chosen_row(surface: pd.DataFrame) -> pd.Series:
    """The best size of the best candidate."""
    best = surface[(surface["varied"] == "base") & surface["best"]]
    return best.iloc[int(best["total_cost"].argmin())]


def _sizes_of(system: System, row: pd.Series) -> Sizes:
    sizes, i = Sizes.today(system), [store.name for store in system.stores].index(row["name"])
    sizes.power_mw[i], sizes.energy_mwh[i] = row["power_mw"], row["energy_mwh"]
    sizes.charge_mw[i] = row["power_mw"] * system.stores[i].rates_charging_apart
    others = json.loads(text) if isinstance(text := row.get("other_sizes"), str) else {}
    return replace(sizes, **{name: np.array(values, float) for name, values in others.items()})


def chosen_plan(case: Case, surface: pd.DataFrame, settings: Search, solver: Solver) -> Plan:
    base = surface[surface["varied"] == "base"]
    if not base["best"].any():
        most = base.sort_values(["power_mw", "energy_mwh"]).iloc[-1]
        opening = (
            f"No size on the mesh can be operated. With {most['power_mw']:g} MW and "
            f'{most["energy_mwh"]:g} MWh of "{most["name"]}"'
        )
        raise inoperable(case, Status.INFEASIBLE, solver, _sizes_of(case.system, most), opening)
    best = chosen_row(surface)
    objective, bound = float(best["total_cost"]), None
    status = Status.TIME_LIMIT if base["stopped"].any() else Status.HEURISTIC
    if settings.surface == "full":
        bound = float((base["investment_cost"] + base["operating_least"]).min())
        status = Status.OPTIMAL if Limits(settings.target_gap).proves(objective, bound) else status
    return Plan(
        _sizes_of(case.system, best),
        "search",
        status,
        objective,
        bound,
        route=settings.surface,
        note=NOTES[settings.surface],
        proof=Proof.MESH,
    ).made_from(case)
