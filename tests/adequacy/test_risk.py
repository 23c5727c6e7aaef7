"""Lost load, capacity credits and ride-through, in cases that are worked by hand."""

import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from storeplan.adequacy.assess import assess
from storeplan.adequacy.ride_through import ride_through_table
from storeplan.adequacy.sampling import Strata
from storeplan.adequacy.simulation import MEASURES, OutageSimulation
from storeplan.model.sizes import Sizes
from storeplan.study.schema.adequacy import Adequacy
from tests.small import existing, make, unit

FORGETFUL = {"repair_hours": 1e-3}
"""Each step's state is then independent of the last."""


def assessed(case, fresh=False, **keys):
    settings = Adequacy(**{"samples": 20_000, "confidence": 0.999, "credit_hours": ()} | keys)
    return assess(case, Sizes.today(case.system), settings, 0, fresh)


def risk(case):
    found = assessed(case, samples=2, capacity_credit=False)
    return [found.interval(measure).value for measure in MEASURES]


def simulation_of(case, samples=20_000):
    strata = Strata.of(case.weights, samples, False, 0.999)
    return OutageSimulation(case, Sizes.today(case.system), strata, 0)


def covers(interval, value, within=0.1):
    return interval.low <= value <= interval.high < interval.low + 2 * within * value


def test_the_outage_table_is_exact_and_the_simulation_agrees():
    # 0, 10 and 20 MW have the chances 0.01, 0.18 and 0.81. Just enough capacity is no loss.
    case = make([10, 15], step=0.5, generators=[unit("g", 10, 0, count=2, forced_outage_rate=0.1)])
    found, simulation = assessed(case), simulation_of(case, 50_000)
    assert found.method == "outage table"
    for m, value in enumerate([0.5 * (0.01 + 0.19), 0.5 * (0.1 + 0.15 + 0.9)]):
        assert found.interval(MEASURES[m]) == approx([value] * 3)
        assert covers(simulation.strata.interval(simulation.losses()[:, m]), value)


def test_events_follow_the_repair_time():
    keys = {"forced_outage_rate": 0.2, "repair_hours": 5}
    found = assessed(make([1] * 101, generators=[unit("g", 2, 0, **keys)]))
    fails = 0.2 * (1 - np.exp(-1 / 4))
    assert covers(found.interval("events"), 0.2 + 100 * 0.8 * fails, 0.01)


def test_a_store_against_an_unreliable_unit():
    # The store covers one hour, and an hour in service refills it. So an hour is lost just when
    # the unit is out in it and in the one before: the second and third, each with the chance 0.04.
    units = [unit("g", 20, 0, forced_outage_rate=0.2, **FORGETFUL)]
    found = assessed(make([10] * 3, generators=units, storage=[existing(10, 10)]))
    assert found.method == "Monte Carlo"
    for measure, value in zip(MEASURES, [0.08, 0.8, 0.08 - 0.2**3], strict=True):
        assert covers(found.interval(measure), value)


@pytest.mark.parametrize(
    ("keys", "delivered"),
    [
        ({}, 8),
        ({"charge_efficiency": 0.5}, 5),
        ({"discharge_efficiency": 0.5}, 4),
        ({"soc_min": 0.25, "soc_max": 0.75}, 4),
        ({"size_for_end_of_life": True}, 6.4),
        (
            {"power_mw": 3, "charge_power_mw": 10, "discharge_efficiency": 0.9, "rating": "store"},
            5.4,
        ),
        ({"power_mw": 3, "charge_power_mw": 10, "discharge_efficiency": 0.9}, 6),
        ({"charge_power_mw": 1}, 2),
        ({"max_cycles_per_year": 0.5 * 8760 / 4}, 4),
        ({"self_discharge_per_hour": 0.5}, 3.75),
        ({"can_charge": False}, 0),
        ({"can_charge": False, "inflow": 1}, 4),
        ({"can_charge": False, "boundary": "cyclic"}, 0),
        ({"can_charge": False, "boundary": "cyclic", "initial_soc": 0.5}, 4),
    ],
)
def test_a_store_keeps_to_its_keys(keys, delivered):
    store = existing(10, 8, boundary="empty") | keys
    case = make([0, 0, 15, 15], generators=[unit("g", 5, 0)], storage=[store])
    assert risk(case)[1] == approx(20 - delivered)


def test_a_cyclic_store_gets_no_energy_for_nothing():
    def lost(demand, energy_mwh):
        return risk(make(demand, generators=[unit("g", 5, 0)], storage=[existing(9, energy_mwh)]))

    assert lost([8, 0], 4) == [0, 0, 0]
    assert lost([8, 4], 1000) == approx([1, 2, 1])


def test_the_store_that_lasts_longest_goes_first():
    stores = [existing(1, e, name=name, initial_soc=1) for name, e in (("short", 1), ("long", 2))]
    assert risk(make([1, 2], storage=stores)) == [0, 0, 0]


def test_a_farm_limits_the_stores_behind_it():
    def unserved(store, **farm):
        farms = [{"name": "w", "series": "wind"} | farm]
        stores = [existing(10, 10, boundary="empty", **store)]
        units = [unit("g", 5, 0)]
        return risk(make([0, 15], [2, 0], generators=units, renewables=farms, storage=stores))[1]

    assert unserved({}) == approx(3)
    assert unserved({"charges_from": "w"}) == approx(8)
    assert unserved({"shares_connection": "w"}, connection_mw=4) == approx(6)


@pytest.mark.parametrize("seed", range(20))
def test_a_grid_serves_its_maximum_flow(seed):
    random, buses = np.random.default_rng(seed), "abcdef"
    supply, stored, demand = random.integers(0, 9, (3, 6)) * (random.random((3, 6)) < 0.5)
    rating = np.triu(random.integers(0, 5, (6, 6)) * (random.random((6, 6)) < 0.6), 1)
    one_way, demand = random.random((6, 6)) < 0.3, 2 * demand
    case = make(
        [1],
        buses=buses,
        loads=[{"name": b, "bus": b, "scale": mw} for b, mw in zip(buses, demand, strict=True)],
        generators=[unit(b, mw, 0, bus=b) for b, mw in zip(buses, supply, strict=True)],
        storage=[
            existing(mw, mw, name=b, bus=b, initial_soc=1)
            for b, mw in zip(buses, stored, strict=True)
        ],
        lines=[
            {"name": f"{i}{j}", "bus0": buses[i], "bus1": buses[j]}
            | {"capacity_mw": rating[i, j], "one_way": bool(one_way[i, j])}
            for i, j in np.argwhere(rating)
        ],
    )
    graph = np.zeros((8, 8), dtype=np.int32)
    graph[:6, :6] = rating + (rating * ~one_way).T
    graph[6, :6], graph[:6, 7] = supply + stored, demand
    assert risk(case)[1] == approx(demand.sum() - maximum_flow(csr_array(graph), 6, 7).flow_value)


def test_lines_connections_and_stores_fail():
    line = {"name": "l", "bus0": "b", "bus1": "a", "capacity_mw": 5, "forced_outage_rate": 0.2}
    grid = {"name": "grid", "bus": "b", "forced_outage_rate": 0.5}
    store = existing(5, 5, initial_soc=1, forced_outage_rate=0.25)
    found = assessed(make([5], buses="ab", lines=[line], connections=[grid], storage=[store]))
    assert covers(found.interval("lole_hours"), (1 - 0.8 * 0.5) * 0.25)


def test_a_connection_has_its_limit_and_scenarios_their_weights():
    grid = {"name": "grid", "bus": "a", "import_mw": 4, "forced_outage_rate": 0.1}
    case = make([[3], [6]], weights=[0.75, 0.25], connections=[grid])
    assert assessed(case).interval("eue_mwh") == approx([0.75 * 0.3 + 0.25 * 2.4] * 3)


def test_fresh_weather_widens_the_interval():
    # The standard error of 1, 2 and 3 is 0.5774, and Student's t for two degrees is 4.303.
    found = assessed(make([[11], [12], [13]]), fresh=True, confidence=0.95)
    assert found.interval("eue_mwh") == approx([12, 12 - 2.4841, 12 + 2.4841], abs=1e-4)


def weekly(**system):
    units = [unit("g", 4, 0, count=4, forced_outage_rate=0.1, repair_hours=6)]
    return make(8 + 3 * np.sin(np.arange(168) / 4), **{"generators": units} | system)


def test_draws_follow_names_and_not_order():
    units = [unit(name, mw, 0, forced_outage_rate=0.2) for name, mw in (("g", 4), ("h", 9))]
    first, second = (simulation_of(weekly(generators=u), 50) for u in (units, units[::-1]))
    assert first.losses().any() and first.losses() == approx(second.losses())


@pytest.mark.parametrize(
    "keys", [{}, {"forced_outage_rate": 0.2}, {"charge_power_mw": 0.01}, {"inflow": 0.3}]
)
@pytest.mark.parametrize("leak", [0, 0.02])
def test_skipping_idle_steps_changes_nothing(keys, leak):
    store = existing(2, 5, self_discharge_per_hour=leak, **keys)
    simulation = simulation_of(weekly(storage=[store, existing(1, 1, name="other")]), 50)
    quick = simulation.losses(mw=2.0)
    simulation._failing[-1][:] = 0  # the grades of its steps
    assert quick.any() and simulation.losses(mw=2.0) == approx(quick)


def test_a_store_that_never_empties_or_fails_earns_its_power():
    store = existing(2, 1e6, discharge_efficiency=0.9, rating="store")
    credits = assessed(weekly(storage=[store]), samples=200, credit_hours=(1, 4, 16)).credits
    assert credits["credit_mw"][0] == approx(1.8)
    assert 0 < credits["credit_mw"][1] < credits["credit_mw"][2] < credits["credit_mw"][3] < 1.8


def test_the_credit_of_a_short_store_and_of_one_that_fails():
    # Its 4 MWh, or the 8 MWh of two hours, are spread over a shortage of four hours.
    case = make([0, 0, 15, 15, 15, 15], generators=[unit("g", 10, 0)], storage=[existing(4, 4)])
    assert list(assessed(case, credit_hours=[2]).credits["credit_mw"]) == approx([1, 2], abs=0.01)
    # Every hour is short, and 4 MW are there in three hours of four.
    store = existing(4, 99, initial_soc=1, forced_outage_rate=0.25)
    credit = assessed(make([15], storage=[store])).credits.iloc[0]
    assert 2.9 < credit["low_mw"] < 3 < credit["high_mw"] < 3.1


def test_without_risk_there_is_no_credit():
    case = make([1], generators=[unit("g", 10, 0)], storage=[existing(4, 4)])
    assert assessed(case).credits["credit_mw"].isna().all()


def ridden(case, levels):
    settings, levels = Adequacy(ride_through_hours=3, confidence=0.999), np.array([levels])
    return ride_through_table(case, Sizes.today(case.system), levels, settings, 0)


def test_ride_through_starts_from_each_hour_and_its_level():
    # From the four hours, the site lasts 2, 0, 1 and 3 hours; the last wraps round.
    grid = [{"name": "grid", "bus": "a"}]
    case = make([1, 2, 3, 1], connections=grid, storage=[existing(5, 5)])
    table = ridden(case, [[4], [1], [3], [4]])
    assert list(table["chance"]) == list(table["high"]) == [0.75, 0.5, 0.25]
    loads = (case.system.loads[0].model_copy(update={"critical_share": 0.5}),)
    critical = ridden(case.with_system(loads=loads), [[4], [1], [3], [4]])
    assert list(critical["chance"]) == [1, 0.75, 0.75]


@pytest.mark.parametrize(
    ("keys", "chances"),
    [
        ({}, [1, 1, 1]),
        ({"lead_hours": 1}, [1, 1, 1]),
        ({"lead_hours": 2}, [1, 0, 0]),
        ({"lead_hours": 2, "commitment": "always"}, [1, 1, 1]),
        ({"ramp_mw_per_hour": 3}, [1, 0, 0]),
        ({"ramp_mw_per_hour": 4}, [1, 1, 1]),
    ],
)
def test_a_store_must_bridge_the_start_of_a_backup_unit(keys, chances):
    grid, backup = [{"name": "grid", "bus": "a"}], [unit("g", 10, 0, **keys)]
    case = make([10] * 3, connections=grid, generators=backup, storage=[existing(10, 10)])
    settings, full = Adequacy(ride_through_hours=3), np.full((1, 3, 1), 10.0)
    table = ride_through_table(case, Sizes.today(case.system), full, settings, 0)
    assert list(table["chance"]) == chances


def test_ride_through_needs_the_backup_unit_to_last():
    units = [unit("g", 2, 0, forced_outage_rate=0.2, repair_hours=5)]
    case = make([1] * 24, connections=[{"name": "grid", "bus": "a"}], generators=units)
    stays = 1 - 0.2 * (1 - np.exp(-1 / 4))
    for n, row in enumerate(ridden(case, [[]] * 24).itertuples()):
        assert covers(row, 0.8 * stays**n, 0.03)
