"""Small random systems with every key that the simulation reads, against exact enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from storeplan.adequacy.assess import assess
from storeplan.adequacy.simulation import MEASURES
from storeplan.model.sizes import Sizes
from storeplan.study.schema.adequacy import Adequacy
from tests.adequacy.enumeration import exact_risk, most_served, pieces
from tests.small import make, unit

STEPS, MOST_FAILING = 3, 4


def draw_site(seed):
    random = np.random.default_rng(seed)

    def pick(*values):
        return values[random.integers(len(values))]

    def mw(most):
        return float(random.integers(1, most + 1))

    buses, failing = pick("a", "a", "ab", "abc"), 0
    series = {name: random.uniform(0.3, 1, STEPS) for name in ("share", "rating", "least", "most")}
    series |= {"demand": random.integers(1, 12, STEPS) + 0.0, "most": 3 + 3 * series["most"]}
    series["share"][0] -= pick(0, 1)
    generators = []
    for name in "gh":
        row = {"name": name, "bus": pick(*buses), "capacity_mw": mw(6)}
        row["availability"] = pick(1.0, 0.7, "share")
        grows = {"expansion_cost": 1, "capacity_mw": pick(0.0, 2.0), "built_mw": 6.0}
        generators.append(
            row
            | pick(
                *({"count": 2}, {"min_output_mw": 0.6 * row["capacity_mw"]}),
                *({"min_output_share": -1}, grows, grows | {"module_mw": 2.0}),
            )
        )
    meshed = len(buses) == 3 and pick(True, False)
    lines = [
        {"name": ends, "bus0": ends[0], "bus1": ends[1], "one_way": pick(False, False, True)}
        | {"expansion_cost": 1, "built_mw": pick(0.0, 3.0, 5.0, 20.0)}
        | {"availability": pick(1.0, 0.8, "rating"), "efficiency": 1 if meshed else pick(1, 0.8)}
        for ends in ("ba", pick("bc", "cb"), "ac")[: len(buses) - 1 + meshed]
    ]
    connections = [{"name": "grid", "bus": pick(*buses), "import_mw": mw(4)}] * pick(0, 1)
    store = {"name": "s", "bus": "a", "power_mw": mw(5), "energy_mwh": 2 + mw(5)}
    store |= {"initial_soc": pick(0.5, 1.0), "charge_efficiency": 0.9, "discharge_efficiency": 0.8}
    store |= {
        "rating": "store",
        "min_level_mwh": pick(0, 1, "least"),
        "max_level_mwh": pick(99, 3, "most"),
    }
    storage = [store] * pick(0, 1)
    for row in random.permutation([*generators, *lines, *connections, *storage]):
        parts = len(pieces(row)) if "capacity_mw" in row else 1
        if failing + parts <= MOST_FAILING:
            row |= {"forced_outage_rate": pick(0.1, 0.3), "repair_hours": pick(0.1, 2, 24)}
            failing += parts
    tables = {"generators": generators, "lines": lines, "connections": connections}
    return tables | {"storage": storage, "buses": buses, "series": series, "step": pick(0.5, 1, 2)}


def built(site):
    tables = {
        table: [{key: v for key, v in row.items() if key != "built_mw"} for row in site[table]]
        for table in ("generators", "lines", "connections", "storage")
    }
    case = make(site["series"]["demand"], step=site["step"], buses=site["buses"], **tables)
    case = replace(case, series={name: values[None] for name, values in site["series"].items()})
    units = [row for row in site["generators"] for _ in range(row.get("count", 1))]
    return case, replace(
        Sizes.today(case.system),
        unit_mw=np.array([row.get("built_mw", row["capacity_mw"]) for row in units]),
        line_mw=np.array([row["built_mw"] for row in site["lines"]]),
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_assessment_agrees_with_enumeration(seed):
    site = draw_site(seed)
    settings = Adequacy(samples=40_000, confidence=0.99999, capacity_credit=False)
    found = assess(*built(site), settings, seed)
    for measure, exact in zip(MEASURES, exact_risk(site), strict=True):
        value, low, high = found.interval(measure)
        if found.method == "outage table" and measure != "events":
            assert value == approx(exact)
        assert low - 1e-6 <= exact <= high + 1e-6
        assert high - low < 0.02 + 0.2 * exact


@pytest.mark.parametrize("seed", range(20))
def test_a_mesh_with_losses_serves_all_that_it_can(seed):
    random, buses = np.random.default_rng(seed), "abcde"
    supply, demand = random.uniform(0, 9, (2, 5)) * (random.random((2, 5)) < 0.6)
    ends = np.argwhere(np.triu(random.random((5, 5)) < 0.6, 1))
    lines = [(buses[i], buses[j], random.uniform(1, 4), 0.97, False) for i, j in ends]
    case = make(
        [1],
        buses=buses,
        loads=[{"name": b, "bus": b, "scale": mw} for b, mw in zip(buses, demand, strict=True)],
        generators=[unit(b, mw, 0, bus=b) for b, mw in zip(buses, supply, strict=True)],
        lines=[
            {"name": i + j, "bus0": i, "bus1": j, "capacity_mw": mw, "efficiency": kept}
            for i, j, mw, kept, _ in lines
        ],
    )
    found = assess(case, Sizes.today(case.system), Adequacy(samples=2), 0)
    served, most = (
        demand.sum() - found.interval("eue_mwh").value,
        most_served(buses, supply, lines, demand),
    )
    assert served == approx(most)
