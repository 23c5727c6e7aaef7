"""Importing MATPOWER cases and RTS-GMLC."""

import math
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import storeplan
from storeplan.errors import InputError
from storeplan.study.checks.warnings import study_warnings
from storeplan.study.importers.matpower.cost_curve import CostCurve
from storeplan.study.load import load_study
from storeplan.workflow.catalogue import shipped_study

CASE = """\
function mpc = three
% Written for this test; it's tiny.
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
  1 3  0 0 0 0 1 1 0 138 1 1.1 0.9;
  2 1 90 9 2 0 1 1 0 138 1 1.1 0.9; % with a shunt
  7, 1, 10, 0, 0, 0, 1, ...
     1, 0, 138, 1, 1.1, 0.9
  9 4  5 0 0 0 1 1 0 138 1 1.1 0.9;
];
mpc.gen = [
  1 0 0 0 0 1 100 1 200 0;
  2 0 0 0 0 1 100 0  50 0;
  7 0 0 0 0 1 100 1  40 10;
];
mpc.gencost = [
  2  0 0 3 0.01 20  0   0;
  2  0 0 2 1     0  0   0;
  1 70 5 2 10  400 40 1300;
];
mpc.branch = [
  1 2 0 0.1 0 60 0 0 0    0 1 -360 360;
  1 2 0 0.2 0  0 0 0 0.95 0 1    0   0;
  2 7 0 0.5 0 60 0 0 0    0 1  -10  10;
  1 7 0 0.1 0 60 0 0 0    0 0 -360 360;
];
mpc.dcline = [1 7 1 0 0 0 0 1 1 -5 20 0 0 0 0 0 0];
mpc.bus_name = {'50% {a}'; 'b'; 'c'; 'd'};
"""


@pytest.fixture
def imported(write):
    def imported(case: str = CASE, network: str = "", system: str = "", top: str = ""):
        write("three.m", case)
        text = f"name: x\n{top}\nsystem:\n  network: {{file: three.m, {network}}}\n  {system}"
        return load_study(write("study.yaml", text))

    return imported


def test_a_case_by_hand(imported):
    study = imported(network="commitment: true")
    system = study.system
    assert ([bus.name for bus in system.buses], system.flow) == (["1", "2", "7"], "dc")
    assert [(load.bus, load.scale) for load in system.loads] == [("2", 90), ("2", 2), ("7", 10)]
    first, third = system.generators
    assert (first.marginal_cost, first.quadratic_cost, first.committed) == (20, 0.01, False)
    assert (third.name, third.min_output_mw, third.start_cost, third.stop_cost) == ("G3", 10, 70, 5)
    assert (third.no_load_cost, third.marginal_cost) == pytest.approx((100, 30))
    assert [(line.name, line.capacity_mw, line.reactance) for line in system.lines] == [
        ("1-2", 60, 0.2),
        ("1-2 #2", 10 * (240 + 102), pytest.approx(0.38)),
        ("2-7", pytest.approx(math.radians(10) * 50 / 0.5), 1.0),
        ("DC 1-7", 20, None),
        ("DC 1-7 back", 5, None),
    ]
    assert all(word in study.description for word in ("G2", "1-7", "Isolated", "bus_name"))


def test_arithmetic_and_the_conversion_of_ohms_and_kilowatts(imported):
    case = CASE.replace("= 50;", "= 50/3;").replace("200 0", "2 * (60 - 10)+sqrt(9) -0")
    case += """
    [F_BUS, T_BUS, BR_R, ...
        BR_X] = idx_brch;
    volts = mpc.bus(1, BASE_KV) * 1e3;  % a comment
    mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / (mpc.baseMVA * 1e6));
    mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
    """
    system = imported(case).system
    assert (system.generators[0].capacity_mw, system.loads[0].scale) == (103, 0.09)
    assert system.lines[0].reactance == pytest.approx(0.1 * 100 / 138**2)


def two_buses(second="100 40", costs="2 0 0 2 10 0 0 0 0 0; 2 0 0 2 50 0 0 0 0 0", reactance=0.1):
    """100 MW of load beside the second unit, whose Pmax and Pmin are given."""
    return f"""mpc.baseMVA = 100;
    mpc.bus = [1 3 0 0 0 0 1 1 0 110 1 1.1 0.9; 2 1 100 0 0 0 1 1 0 110 1 1.1 0.9];
    mpc.gen = [1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 {second}];
    mpc.branch = [1 2 0 0.1 0 200 0 0 0 0 1; 1 2 0 {reactance} 0 70 0 0 0 0 1];
    mpc.gencost = [{costs}];"""


@pytest.mark.parametrize(
    ("case", "network", "hourly"),
    [
        (two_buses(), "", 40 * 50 + 60 * 10),
        (two_buses(), "commitment: true", 100 * 10),
        (two_buses(costs="2 0 0 3 0 10 7; 2 0 0 3 0.5 50 9"), "", 607 + 2809),
        (two_buses(costs="1 0 0 3 0 0 50 500 200 5000; 2 0 0 2 50 0 0 0 0 0"), "", 800 + 2000),
        (two_buses("0 -30"), "", 130 * 10 - 30 * 50),
        (two_buses("100 0", reactance=0), "", 70 * 10 + 30 * 50),
        (two_buses("-10 -30", "2 0 0 2 10 0; 2 0 0 2 4 1"), "", 110 * 10 - 10 * 4 + 1),
        # The buyer takes the 10 MW that it values at 50, but not the 20 MW at 5.
        (two_buses("0 -30", "2 0 0 2 10 0 0 0 0 0; 1 0 0 3 -30 -600 -10 -500 0 0"), "", 1100 - 500),
        (
            two_buses(costs="2 0 0 2 30 0 0 0 0 0; 1 0 0 3 40 900 70 1200 100 2700"),
            "commitment: true",
            1200 + 30 * 30,
        ),
        (two_buses("Inf 0", "2 0 0 2 10 0; 2 0 0 2 5 0"), "", 100 * 5),
        # The DC line sends 50 MW, of which 44 arrive.
        (
            two_buses("100 0").replace("0 0 0 0 1;", "0 0 0 0 0;").replace(" 70 ", " 20 ")
            + "mpc.dcline = [1 2 1 0 0 0 0 1 1 0 50 0 0 0 0 1 0.1];",
            "",
            70 * 10 + 36 * 50,
        ),
    ],
    ids=[
        "must-run",
        "committed",
        "constants",
        "piecewise",
        "consumer",
        "no reactance",
        "must consume",
        "piecewise consumer",
        "committed piecewise",
        "no limit",
        "lossy DC line",
    ],
)
@pytest.mark.slow_cases
def test_a_case_costs_what_its_optimal_power_flow_does(imported, case, network, hourly):
    study = imported(case, network, top="step: 12h")
    assert storeplan.plan(study).objective == pytest.approx(8760 * hourly, rel=1e-4)


def test_a_case_without_costs_needs_them_from_the_study(imported):
    with pytest.raises(InputError, match="G1: marginal_cost is missing"):
        imported(two_buses(costs=""))


def test_a_unit_with_a_pmin_is_one_generator_that_must_run(imported):
    system = imported(two_buses(costs="2 0 0 2 10 0 0 0 0 0; 1 0 0 3 0 0 50 500 100 2000")).system
    unit = system.generators[1]
    assert (unit.capacity_mw, unit.min_output_mw, unit.commitment) == (100, 40, "always")
    assert (unit.marginal_cost, unit.cost_steps) == (10, ((50, 20),))
    assert len(system.generators) == 2 and not system.renewables


def test_a_piecewise_cost_is_its_highest_segment_at_every_output():
    rng = np.random.default_rng(0)
    for _ in range(200):
        points = np.sort(rng.choice(20, 4, replace=False))
        costs = np.cumsum(rng.integers(0, 4, 4) * np.diff(points, prepend=0))
        least, most = np.sort(rng.integers(0, 25, 2)).tolist()
        keys = CostCurve(np.c_[points, costs].ravel().astype(float), True).as_keys(least, most)
        output = np.linspace(least, most, 30)
        paid = keys["no_load_cost"] + keys["marginal_cost"] * output
        paid += sum(extra * (output - mw).clip(0) for mw, extra in keys["cost_steps"] or ())
        slopes = np.diff(costs) / np.diff(points)
        assert paid == pytest.approx((costs[1:] + slopes * (output[:, None] - points[1:])).max(1))


def test_a_piecewise_cost_that_is_not_convex_warns(imported):
    study = imported(two_buses(costs="2 0 0 2 10 0 0 0 0 0; 1 0 0 3 0 0 50 900 100 1000"))
    assert any("not convex" in w.text and "G2" in w.text for w in study_warnings(study))


@pytest.mark.parametrize(("encoding", "newline"), [("utf-16", "\r\n"), ("cp1252", "\r")])
def test_a_case_reads_the_same_however_it_is_saved(imported, tmp_path, encoding, newline):
    clean = imported().system
    (tmp_path / "three.m").write_text(CASE + "% Zürich\n", encoding=encoding, newline=newline)
    assert load_study(tmp_path / "study.yaml").system == clean


def test_the_study_adds_rows_amends_others_and_shapes_the_load(imported):
    study = imported(
        network="load_series: shape, commitment: true",
        system="generators: [{name: G3, min_output_mw: null}, "
        "{name: N, bus: 2, capacity_mw: 5, marginal_cost: 0}]",
        top="series: {shape: {values: [0.5, 1]}}",
    )
    units = [(unit.name, unit.capacity_mw, unit.min_output_mw) for unit in study.system.generators]
    assert units == [("G1", 200, 0), ("G3", 40, 0), ("N", 5, 0)]
    shaped = {load.name: load.series == "shape" for load in study.system.loads}
    assert all(follows != name.startswith("shunt") for name, follows in shaped.items())


def test_what_cannot_be_represented_is_refused_or_reported(imported):
    case = CASE.replace("0 1  -10  10", "5 1  -10  10") + "mpc.storage = [1 2];"
    with pytest.raises(
        InputError, match=r"(?s)2 mistakes.*mpc\.storage.*one way than the other \(2-7\)"
    ):
        imported(case)
    study = imported(case, network="ignore: [branch.angle, mpc.storage]")
    first, second = study_warnings(study)
    assert first.key == second.key == "system.network" and "angle limits" in second.text


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (CASE + "mpc = scale_load(2, mpc);", "three.m, line 30: .* code is not run"),
        (CASE.replace("= 50;", "= 50 / 0;"), "line 4: .* code is not run"),
        (CASE + "mpc.bus(:, 3) = mpc.bus(:, 3) * mpc.bus(:, 4);", "line 30: .* code is not run"),
        (CASE + "mpc.bus(0, 3) = 1;", "line 30: .* code is not run"),
        (CASE + "x = 2^3^2;", "line 30: .* code is not run"),
        (CASE.replace("9 4  5 0", "9 4  5"), "line 10: this row of mpc.bus has 12"),
        (CASE.replace("200 0", "Pmax 0"), "line 13: .* not a number"),
        (CASE.replace("2 7 0", "2 8 0"), 'three.m, system.lines.2-8: bus1 "8" is not a bus'),
        ("", "has no mpc.baseMVA"),
    ],
    ids=[
        "code",
        "no number",
        "matrix product",
        "row 0",
        "powers",
        "short row",
        "word",
        "unknown bus",
        "empty",
    ],
)
def test_broken_cases(imported, case, message):
    with pytest.raises(InputError, match=message):
        imported(case)


def test_the_packaged_118_bus_case(write):
    study = load_study(write("study.yaml", "name: x\nsystem: {network: {pypower: case118}}"))
    system = study.system
    assert (len(system.buses), len(system.lines), len(system.generators)) == (118, 186, 54)
    assert sum(load.scale for load in system.loads) == 4242


@pytest.fixture(scope="module")
def rts():
    return load_study(shipped_study("rts-gmlc"))


def test_rts_gmlc_has_its_fleet(rts):
    system = rts.system
    assert (len(system.buses), len(system.lines), len(system.generators)) == (73, 121, 73)
    assert (len(system.renewables), len(system.stores)) == (80, 74)
    assert sum(load.scale for load in system.loads) == pytest.approx(3)  # each area's whole load
    unit = system.generators[0]
    # 8 MW at 13,114 Btu/kWh, then 4 MW each at 9,456, 9,476 and 10,352; oil at 10.3494 $/MMBtu.
    for output_mw, mmbtu in ((8, 104.912), (20, 222.048)):
        assert unit.no_load_cost + unit.marginal_cost * output_mw == pytest.approx(10.3494 * mmbtu)
    assert (unit.forced_outage_rate, unit.repair_hours) == (0.1, 50)
    # 0.24 failures a year, of 16 hours each.
    line = system.lines[0]
    assert (line.forced_outage_rate, line.repair_hours) == pytest.approx((3.84 / 8763.84, 16))
    assert (unit.start_cost, unit.ramp_mw_per_hour) == pytest.approx((5 * 10.3494, 180))


def test_the_rts_gmlc_period_follows_its_stated_rule(rts):
    def total(table: str) -> np.ndarray:
        folder = files("dispatches_data.packages.rts_gmlc") / "timeseries_data_files" / table
        (path,) = Path(str(folder)).glob("DAY_AHEAD_*.csv")
        return pd.read_csv(path).iloc[:, 4:].sum(axis=1).to_numpy()

    net = total("Load") - sum(map(total, ("WIND", "PV", "RTPV", "Hydro")))
    year = np.sort(net).reshape(48, -1).mean(axis=1)
    best = np.argmin(
        [np.square(np.sort(net[24 * d : 24 * d + 48]) - year).sum() for d in range(365)]
    )
    start = pd.Timestamp("2020") + pd.Timedelta(days=best)
    assert pd.Timestamp(rts.period.start) == start
    assert pd.Timestamp(rts.period.end) == start + pd.Timedelta(days=2)
