"""What must not decide an answer: the hash seed, an earlier solve, or the version of HiGHS."""

import os
import subprocess
import sys

import highspy
import pytest
from pytest import approx

import storeplan
from storeplan.errors import InputError
from storeplan.lp import highs
from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.sizing.route import size_case
from storeplan.study.overrides import override
from storeplan.study.schema.methods import Joint, Solver
from tests.places import REPOSITORY
from tests.small import make, solve, unit

RING = """
import hashlib
from storeplan.model.matrix.formulate import formulate
from tests.small import existing, make, unit

buses = [f"b{i}" for i in range(60)]
ends = [(i, i + 1) for i in range(60)] + [(i, i + 5) for i in range(0, 60, 3)]
lines = [
    {"name": f"x{n}", "bus0": buses[i], "bus1": buses[j % 60], "capacity_mw": 8, "reactance": 0.2}
    for n, (i, j) in enumerate(ends)
]
here = {"bus": "b0"}
tables = {
    "loads": [{"name": "load", "series": "demand"} | here],
    "generators": [unit("g", 9, 10, min_output_mw=1) | here],
    "storage": [existing(1, 2) | here],
}
matrix = formulate(make([1], buses=buses, lines=lines, flow="dc", **tables).system, 2, 1.0).matrix
print(hashlib.sha256(matrix.data.tobytes() + matrix.indices.tobytes()).hexdigest())
"""
TWO_UNITS = make([1, 3], generators=[unit("base", 4, 10, min_output_mw=2), unit("peak", 4, 100)])


@pytest.mark.slow_cases(even_the_first=True)
def test_the_matrix_of_a_meshed_grid_is_the_same_at_any_hash_seed():
    def digest(seed):
        env = os.environ | {"PYTHONHASHSEED": seed}
        return subprocess.check_output([sys.executable, "-c", RING], env=env, cwd=REPOSITORY)

    assert digest("1") == digest("2")


def test_an_earlier_solve_on_other_threads_does_no_harm():
    other = highspy.Highs()
    other.resetGlobalScheduler(True)
    other.silent()
    other.setOptionValue("threads", 2)
    other.minimize(other.addVariable())
    assert solve(TWO_UNITS)[0] == approx(130)


def test_only_the_users_own_option_must_be_known_to_highs(monkeypatch):
    monkeypatch.setitem(highs.LIGHT_SEARCH, "of_a_later_version", False)
    assert solve(TWO_UNITS)[0] == approx(130)
    with pytest.raises(InputError, match="of_a_later_version"):
        size_case(TWO_UNITS, Joint(), Solver(options={"of_a_later_version": False}))


def test_work_that_is_kept_serves_only_the_same_period(tmp_path):
    (tmp_path / "study.yaml").write_text("""
name: site
period: {start: 2021-01-04, end: 2021-01-05}
system:
  buses: [{name: site}]
  loads: [{name: l, bus: site, scale: 1}]
  connections:
  - name: grid
    bus: site
    tariff:
      energy: [{name: peak, hours: 16-20, import_rate: 300}, {name: other, import_rate: 100}]
  storage: [{name: battery, bus: site, power_cost: 30000, energy_cost: 50000}]
invest: {method: search, power_mw: [1], energy_mwh: [4], surface: full}
""")
    day = storeplan.load_study(tmp_path / "study.yaml")
    for study in (day, override(day, {"period.end": "2021-01-06"})):
        method = method_of(study)
        case = case_of(study, make_scenarios(study, prepare_series(study).frame))
        parts = [method.solve_part(case, name, 1, tmp_path) for name in method.part_names()]
        assert method.combine(case, parts).objective == approx(230_000 + 100 * 8760)
