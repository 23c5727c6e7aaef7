"""Grids under the flow law or with losses, by hand and against a linear program on the angles."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from storeplan.adequacy.assess import assess
from storeplan.adequacy.equipment import as_assessed, parts_of
from storeplan.adequacy.outages import draw_switches
from storeplan.adequacy.sampling import Strata
from storeplan.adequacy.simulation import OutageSimulation
from storeplan.model.sizes import Sizes
from storeplan.study.schema.adequacy import Adequacy
from tests.small import existing, make, unit

STEPS = 12


def line(ends, mw, **keys):
    row = {"name": ends, "bus0": ends[0], "bus1": ends[1]}
    return row | {"capacity_mw": mw, "reactance": 0.1} | keys


def triangle(demand, direct=(), **system):
    """Two thirds of what goes from "c" to the load at "a" take the direct line."""
    lines = [line("cb", 100), line("ba", 100), line("ca", 30) | dict(direct)]
    plant = [unit("g", 200, 1, bus="c")]
    return make(
        demand, **{"buses": "abc", "flow": "dc", "generators": plant, "lines": lines} | system
    )


def lost_mwh(case, **sizes):
    built = replace(Sizes.today(case.system), **{key: np.array(v) for key, v in sizes.items()})
    return assess(case, built, Adequacy(samples=2, credit_hours=()), 0).interval("eue_mwh").value


@pytest.mark.parametrize(
    ("direct", "arrives"),
    [
        ({}, 45),
        ({"controllable": True}, 90),
        ({"phase_shift_mw": -30}, 60),
        ({"phase_shift_mw": 900}, 0),
        ({"bus0": "a", "bus1": "c", "one_way": True}, 0),
        ({"availability": 0.5}, 22.5),
    ],
)
def test_power_follows_the_reactances(direct, arrives):
    assert lost_mwh(triangle([90], direct)) == approx(90 - arrives)


def test_a_new_line_binds_only_once_it_is_built():
    case = triangle([90], {"capacity_mw": 0, "expansion_cost": 1})
    assert [lost_mwh(case, line_mw=[100.0, 100, mw]) for mw in (0, 30)] == approx([0, 45])


def test_security_holds_and_may_be_ignored():
    case = triangle([90], security={"rating_factor": 1.2})
    ignored = ((), ("security",), ("flow",))
    lost = [lost_mwh(as_assessed(case, Adequacy(ignore=keys))) for keys in ignored]
    assert lost == approx([90 - 36, 45, 0])


def test_a_quadratic_loss_takes_up_the_rating():
    # The one tangent gives a loss of 0.2 (f - 50). So f is 91.67, and 8.33 is lost, half at "a".
    lines, plant = [line("ba", 100, loss_factor=0.001)], [unit("g", 200, 1, bus="b")]
    case = make([90], buses="ab", lines=lines, generators=plant, loss_tangents=1)
    assert lost_mwh(case) == approx(2.5)
    # The curve itself gives f + 0.001 f² = 100, so f is 91.608 and 87.412 arrive.
    assert lost_mwh(case.with_system(loss_tangents=None)) == approx(2.588, abs=0.015)


def test_a_store_charges_and_earns_its_credit_behind_a_loop():
    # 45 MW arrive. The store takes 15 MWh in the first hour, and 5 less with 5 MW more load.
    case = triangle([30, 65], storage=[existing(20, 100, boundary="empty")])
    found = assess(case, Sizes.today(case.system), Adequacy(samples=2, credit_hours=()), 0)
    assert found.interval("eue_mwh").value == approx(5)
    assert found.credits["credit_mw"][0] == approx(7.5, abs=0.03)


def least_shed(buses, supply, demand, lines, secure):
    """The variables are supply, shed load and angle by bus, and each line's flow either way."""
    n, passive = len(buses), [x for x in lines if not x.get("controllable")]
    grids = [passive, *([x for x in passive if x["name"] != name] for name in secure)]
    each = np.eye(2 * n + 2 * len(lines) + n * len(grids))
    net = each[:n] + each[n : 2 * n]
    limits = [(0, mw) for mw in (*supply, *demand)]
    for k, x in enumerate(lines):
        forth, back = each[2 * n + 2 * k : 2 * n + 2 * k + 2]
        limits += [(0, x["mw"]), (0, 0 if x["one_way"] else x["mw"])]
        if x.get("controllable"):
            net[buses.index(x["bus0"])] += x["efficiency"] * back - forth
            net[buses.index(x["bus1"])] += x["efficiency"] * forth - back
    equal, sides, below, most = [], [], [], []
    for g, grid in enumerate(grids):
        angle, left, wanted = each[len(limits) + n * g :], net.copy(), demand.copy()
        for x in grid:
            i, j, shift = buses.index(x["bus0"]), buses.index(x["bus1"]), x["phase_shift_mw"]
            flow = (angle[i] - angle[j]) / x["reactance"]
            left[[i, j]] += [-flow, flow]
            wanted[[i, j]] += [shift, -shift]
            below += [flow, -flow]
            most += [x["mw"] - shift, (0 if x["one_way"] and not g else x["mw"]) + shift]
        equal, sides = [*equal, *left], [*sides, *wanted]
    limits += [(None, None)] * (n * len(grids))
    below, most = [*below, 0 * each[0]], [*most, 0]
    found = linprog(each[n : 2 * n].sum(axis=0), below, most, equal, sides, limits)
    return found.fun if found.success else demand.sum()


@pytest.mark.parametrize("seed", range(16))
def test_each_step_sheds_the_least_that_the_grid_allows(seed):
    random = np.random.default_rng(seed)
    buses, mw = "abcdefg"[: random.integers(3, 8)], random.choice([1e-2, 1, 1e3])
    ring = list(zip(buses, buses[1:] + buses[0], strict=True))
    chords = [random.choice(list(buses), 2, replace=False) for _ in range(4)]
    lines = [
        line(i + j, mw * random.integers(1, 9), name=f"line {n}", repair_hours=2)
        | {"reactance": 10 ** random.uniform(-3, 0), "forced_outage_rate": 0.1}
        | {"one_way": random.random() < 0.1, "phase_shift_mw": mw * (random.random() < 0.1)}
        for n, (i, j) in enumerate([*ring, *chords])
    ]
    lines[-1] |= {"controllable": True, "efficiency": 0.9, "phase_shift_mw": 0}
    secure = [x["name"] for x in lines[:2]] if seed % 2 else []
    demand = mw * random.integers(0, 6, (len(buses), STEPS)).astype(float)
    supply = mw * random.integers(0, 12, len(buses)) * (random.random(len(buses)) < 0.7)
    fails = {"forced_outage_rate": 0.2, "repair_hours": 2}
    case = make(
        [0] * STEPS,
        buses=buses,
        flow="dc",
        security={"outages": secure} if secure else None,
        loads=[{"name": b, "bus": b, "series": b} for b in buses],
        generators=[unit(b, s, 0, bus=b, **fails) for b, s in zip(buses, supply, strict=True)],
        lines=lines,
        # It never runs out, so it is a source like any other.
        storage=[existing(2 * mw, 1e3 * mw, initial_soc=0.5, can_charge=False)],
    )
    case = replace(case, series=dict(zip(buses, demand[:, None], strict=True)))
    sizes, strata = Sizes.today(case.system), Strata.of(case.weights, 2, False, 0.9)
    found = OutageSimulation(case, sizes, strata, seed).losses()[:, 1]
    switches = draw_switches(parts_of(case.system, sizes), 2, STEPS, 1.0, seed)
    for period, own in enumerate(map(slice, switches.first, switches.first[1:])):
        lost = 0.0
        for t in range(STEPS):
            switched = switches.part[own][switches.step[own] <= t]
            works = np.bincount(switched, minlength=len(buses) + len(lines)) % 2 == 0
            lines_work = works[len(buses) :]
            standing = [x | {"mw": x["capacity_mw"]} for x in np.array(lines)[lines_work]]
            given = supply * works[: len(buses)] + 2 * mw * (np.arange(len(buses)) == 0)
            rule = secure if lines_work[:-1].all() else []
            lost += least_shed(buses, given, demand[:, t], standing, rule)
        # A store is spared where a MW of it would save under a kW.
        assert lost - 1e-6 * mw <= found[period] <= lost + 1e-3 * mw
