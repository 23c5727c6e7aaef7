"""The first stage: the investment decisions, which all scenarios share.

min_power × built ≤ power ≤ limit × built, and the same for energy and charging power
least duration × power ≤ energy ≤ most duration × power
power = module × an integer, and the same for energy
(power, energy, built) = Σ (MW, MWh, 1) × choice     if only some sizes exist
Σ built ≤ max_storage_sites
added to a line ≤ limit × line_built,  and added to a line or a unit = module × an integer
offset_limit = its most × (1 - line_built)           frees a new branch; see `model/physics/grid.py`
least ≤ Σ the sizes of a technology ≤ most,  and the study's relations between sizes
power ≤ limit × unit_on                              if the store needs a unit
firm ≤ most discharge,  firm × capacity_hours ≤ η_d × usable energy

With blocks of time, it also holds what ties them together, for each scenario:

boundary_soc ≤ usable energy                         the state of charge where a block begins
boundary_ahead                                       how far a flexible load has come by then
Σ credit = allowance                                 the blocks share each budget

and the tariffs' bills (`physics/meters.py`).
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from storeplan.lp.assembly import Assembly, summed
from storeplan.lp.problem import Problem
from storeplan.model.case import Case, attribute
from storeplan.model.custom.placement import add_own_sizes
from storeplan.model.physics.budgets import CREDITS, fixed_allowances, per_mwh_of_energy
from storeplan.model.physics.grid import new_branches, offset_limits
from storeplan.model.physics.meters import Meters
from storeplan.model.sizes import (
    NOTHING_MW,
    SIZES,
    STORE_SIZES,
    SizeLimits,
    Sizes,
    has_build_decision,
    prices,
    switched_lines,
)
from storeplan.study.schema.base import NO_LIMIT
from storeplan.study.schema.connection import DIRECTIONS
from storeplan.study.schema.size_rules import SIZE_OF
from storeplan.study.schema.system import System

SWITCH_TOLERANCE = 1e-7
"""A binary below this is off, whatever its limit lets through."""


def investment_problem(case: Case, limits: SizeLimits, spans: Sequence[slice] = ()) -> Problem:
    """The problem of the sizes alone, with the columns that tie several blocks together."""
    spans = spans if len(spans) > 1 else ()
    system, stores, today, stage = case.system, case.stores, Sizes.today(case.system), Assembly()

    def add_size(name: str, most: np.ndarray, grows: list[bool]) -> None:
        least = getattr(today, name)
        stage.add_columns(
            name, least, np.where(grows, np.where(most < NO_LIMIT, most, np.inf), least)
        )

    new = [not store.existing for store in stores]
    for name in ("power_mw", "energy_mwh"):
        add_size(name, attribute(stores, f"max_{name}"), new)
    apart = [not store.existing and store.rates_charging_apart for store in stores]
    add_size("charge_mw", attribute(stores, "max_charge_power_mw"), apart)
    for way in DIRECTIONS:
        growing = [
            c.expansion_cost(way) is not None and c.is_limited(way) for c in system.connections
        ]
        add_size(f"{way}_mw", attribute(system.connections, f"max_{way}_mw"), growing)
    lines, farms, units = system.lines, system.renewables, system.generators
    add_size("line_mw", attribute(lines, "max_capacity_mw"), [line.expandable for line in lines])
    add_size("scale", attribute(farms, "max_scale"), [f.expansion_cost is not None for f in farms])
    add_size("unit_mw", attribute(units, "max_capacity_mw"), [unit.expandable for unit in units])
    decided = [u.commitment == "period" for u in units]
    stage.add_columns("unit_on", 1.0 - np.array(decided, dtype=float), 1.0, integer=True)
    stage.add_columns("one", 1.0, 1.0)  # for the constant: what exists is not paid for again
    _constrain_stores(stage, case, limits)
    _shape_stores(stage, case)
    _constrain_growth(stage, case, limits)
    _limit_sums(stage, case)
    add_own_sizes(stage, case, limits.given)
    _tie_blocks(stage, case, len(spans))
    begins, windows = [span.start for span in spans], case.load_windows
    least = np.tile(-windows.behind_mwh[begins], (len(case.names), 1, 1))
    stage.add_columns("boundary_ahead", least, windows.ahead_mwh[begins])
    costs, columns = Meters(case).add_shared(stage, spans)
    stage.columns["billed"] = np.unique(columns.astype(int))
    problem = stage.problem()
    np.add.at(problem.cost, columns.astype(int), costs)
    return repriced(problem, system)


def repriced(first_stage: Problem, system: System) -> Problem:
    """The same decisions at this system's investment costs."""
    priced = replace(first_stage.copy(), cost=np.zeros_like(first_stage.cost))
    price, today = prices(system), Sizes.today(system)
    for name, values in price.items():
        priced.write(priced.cost, name, values)
    existing = ("line_mw", "scale", "import_mw", "export_mw", "unit_mw")
    priced.write(priced.cost, "one", -sum(price[name] @ getattr(today, name) for name in existing))
    priced.write(priced.cost, "billed", first_stage.read(first_stage.cost, "billed"))
    return priced


def read_sizes(first_stage: Problem, z: np.ndarray) -> Sizes:
    values = {name: first_stage.read(z, name) for name in SIZES}
    values = {name: np.where(value > NOTHING_MW, value, 0.0) for name, value in values.items()}
    switched_off = first_stage.read(z, "line_built", absent=1.0) < SWITCH_TOLERANCE
    values["line_mw"][switched_off] = first_stage.read(first_stage.lower, "line_mw")[switched_off]
    return Sizes(**values | {"unit_on": np.round(values["unit_on"])})


def write_sizes(first_stage: Problem, z: np.ndarray, sizes: Sizes) -> None:
    for name in SIZES:
        given = getattr(sizes, name)
        first_stage.write(
            z, name, given if len(given) else first_stage.read(first_stage.lower, name)
        )


def _constrain_stores(stage: Assembly, case: Case, limits: SizeLimits) -> None:
    system, stores, columns = case.system, case.stores, stage.columns
    decided = has_build_decision(system)
    built = stage.add_columns("built", 0.0, 1.0, decided, integer=True)
    units = dict(zip(system.names["generator"], columns["unit_on"], strict=True))
    unit_on = np.array([units.get(store.needs_unit or "", -1) for store in stores], dtype=int)
    for name in STORE_SIZES:
        size, limit = (1, columns[name]), getattr(limits.most, name)
        stage.add_rows(size, (-limit, built), upper=0, where=decided)
        if name != "charge_mw":
            stage.add_rows(size, (-attribute(stores, f"min_{name}"), built), lower=0, where=decided)
        stage.add_rows(size, (-limit, unit_on), upper=0, where=unit_on >= 0)
    if system.max_storage_sites is not None and decided.any():
        stage.add_rows(*summed(built), upper=system.max_storage_sites)
    power, energy = columns["power_mw"], columns["energy_mwh"]
    for i, store in enumerate(stores):
        if store.sizes and not store.existing:
            choice = stage.add_columns(f"choice {i}", np.zeros(len(store.sizes)), 1.0, integer=True)
            for column, values in zip(
                (power, energy, built), (*np.array(store.sizes).T, 1.0), strict=True
            ):
                stage.add_rows((-1, column[i]), *summed(choice, values), lower=0, upper=0)


def _shape_stores(stage: Assembly, case: Case) -> None:
    stores, power, energy = case.stores, stage.columns["power_mw"], stage.columns["energy_mwh"]

    def of_candidates(key: str) -> np.ndarray:
        return np.array([0.0 if s.existing else getattr(s, key) or 0.0 for s in stores])

    for key, lower, upper in (
        ("duration_hours", 0, 0),
        ("min_duration_hours", 0, np.inf),
        ("max_duration_hours", -np.inf, 0),
    ):
        hours = of_candidates(key)
        stage.add_rows((1, energy), (-hours, power), lower=lower, upper=upper, where=hours > 0)
    for key, size in (("module_mw", power), ("module_mwh", energy)):
        module = of_candidates(key)
        count = stage.add_columns(key, 0.0, np.inf, module > 0, integer=True)
        stage.add_rows((1, size), (-module, count), lower=0, upper=0, where=module > 0)
    paid = attribute(stores, "capacity_payment") > 0
    firm = stage.add_columns("firm_mw", 0.0, np.inf, paid)
    deliverable = attribute(stores, "usable_share") * attribute(stores, "discharge_efficiency")
    stage.add_rows((1, firm), (-attribute(stores, "discharge_per_mw"), power), upper=0, where=paid)
    stage.add_rows(
        (attribute(stores, "capacity_hours"), firm), (-deliverable, energy), upper=0, where=paid
    )


def _constrain_growth(stage: Assembly, case: Case, limits: SizeLimits) -> None:
    system, today, rating = case.system, Sizes.today(case.system), stage.columns["line_mw"]
    decided = switched_lines(system)
    built = stage.add_columns("line_built", 0.0, 1.0, decided, integer=True)
    room = limits.most.line_mw - today.line_mw
    stage.add_rows((1, rating), (-room, built), upper=today.line_mw, where=decided)
    new, most = new_branches(system), offset_limits(case, limits.most.line_mw)
    offset = stage.add_columns("offset_limit", 0.0, most, new)
    stage.add_rows((1, offset), (most, built), lower=most, upper=most, where=new)
    for name, assets in (("line_mw", system.lines), ("unit_mw", system.generators)):
        module, exists = np.nan_to_num(attribute(assets, "module_mw")), getattr(today, name)
        count = stage.add_columns(f"{name} modules", 0.0, np.inf, module > 0, integer=True)
        terms = (1, stage.columns[name]), (-module, count)
        stage.add_rows(*terms, lower=exists, upper=exists, where=module > 0)


def _limit_sums(stage: Assembly, case: Case) -> None:
    def add(factors: Mapping[str, ArrayLike], lower: float | None, upper: float | None) -> None:
        sides = {
            key: side for key, side in (("lower", lower), ("upper", upper)) if side is not None
        }
        terms = [t for name, each in factors.items() for t in summed(stage.columns[name], each)]
        if sides and terms:
            stage.add_rows(*terms, **sides)

    system, members = case.system, attribute(case.system.generators, "members")
    for limit in system.technology_limits:
        units, farms, stores = system.counted_by(limit)
        power = {"unit_mw": members * units, "scale": farms, "power_mw": stores}
        add(power, limit.min_mw, limit.max_mw)
        add({"energy_mwh": stores}, limit.min_mwh, limit.max_mwh)
    for relation in system.size_relations:
        factors: dict[str, np.ndarray] = {}
        for term in relation.terms:
            name = SIZE_OF[term.size][1]
            factors[name] = factors.get(name, 0.0) + term.factor * np.array(system.named_by(term))
        add(factors, relation.at_least, relation.at_most)
        add(factors, relation.equals, relation.equals)
    for floor in case.size_floors:
        add(floor.factors, floor.least, None)


def _tie_blocks(stage: Assembly, case: Case, blocks: int) -> None:
    stores, each_block, energy = case.stores, (len(case.names), blocks), stage.columns["energy_mwh"]
    per_mwh = per_mwh_of_energy(case)
    given, first = ~attribute(stores, "cyclic").astype(bool), per_mwh["initial_soc"]
    most = np.full((*each_block, len(stores)), np.inf)
    most[:, :1, given & (first == 0)] = 0.0
    level = stage.add_columns("boundary_soc", 0.0, most)
    stage.add_rows((1, level), (-attribute(stores, "usable_share"), energy), upper=0)
    stage.add_rows((1, level[:, :1]), (-first, energy), lower=0, upper=0, where=given & (first > 0))
    stage.columns |= dict.fromkeys(CREDITS, np.zeros((0, 0), dtype=int))
    for name, allowance in fixed_allowances(case).items() if blocks else ():
        shape = (*each_block, *allowance.shape)
        if name in per_mwh:  # a store's budget, of which no block can spend less than nothing
            credit = stage.add_columns(name, np.zeros(shape), np.inf)
            stage.add_rows(*summed(credit, axis=1), (-per_mwh[name], energy), lower=0, upper=0)
        else:
            least = np.full(shape, -np.inf)
            least[case.weights == 0] = allowance / blocks  # no cost would keep these from drifting
            credit = stage.add_columns(name, least, np.inf)
            stage.add_rows(*summed(credit, axis=1), lower=allowance, upper=allowance)
