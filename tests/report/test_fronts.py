"""A front of cost against CO2 that can be worked by hand.

Demand is 1 MW. Coal costs 20 and emits 1 t per MWh, and gas 50 and 0.4 t, so a tonne is saved for
50. Steady wind costs 90 per MWh, so once coal is gone a tonne is saved for 100.
"""

import numpy as np
import pytest
import yaml

from storeplan.experiments.instances import instance_groups
from storeplan.experiments.sweep import solve_group
from storeplan.model.case import case_of
from storeplan.outputs.instances import instances_table
from storeplan.report.sections.fronts import Front, front_figures
from storeplan.report.style import journal
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.study.load import load_study
from storeplan.study.schema.report import Figures
from tests.report.legible import faults

RATES = np.array([0.7, 0.1, 0.2])  # t per MWh, out of order and unevenly spaced
UNIT = {"bus": "b", "capacity_mw": 2}
STUDY = {
    "name": "front",
    "series": {"wind": {"values": [1] * 6, "start": "2024-01-01", "unit": "pu"}},
    "system": {
        "buses": [{"name": "b"}],
        "loads": [{"name": "town", "bus": "b", "scale": 1}],
        "generators": [
            UNIT | {"name": "coal", "marginal_cost": 20, "co2_t_per_mwh": 1},
            UNIT | {"name": "gas", "marginal_cost": 50, "co2_t_per_mwh": 0.4},
        ],
        "renewables": [{"name": "w", "bus": "b", "series": "wind", "expansion_cost": 90 * 8760}],
        "co2": {"cap_t_per_year": 8760},
    },
    "sweep": {"cap": {"set": "system.co2.cap_t_per_year", "values": (8760 * RATES).tolist()}},
}


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("front")
    (folder / "study.yaml").write_text(yaml.safe_dump(STUDY))
    study = load_study(folder / "study.yaml")
    case = case_of(study, make_scenarios(study, prepare_series(study).frame))
    groups = [solve_group(study, case, group) for group in instance_groups(study)]
    return study, instances_table(study, folder, groups)


def test_instances_carry_emissions_prices_and_totals(swept):
    _, table = swept
    for column, values in {
        "co2_t_per_year": 8760 * RATES,
        "co2_shadow_price": [50, 100, 100],
        "mean_price": [70, 90, 90],
        "unserved_mwh_per_year": [0, 0, 0],
        "wind total_mw": [0, 0.75, 0.5],
        "coal output_mwh_per_year": [4380, 0, 0],
    }.items():
        assert list(table[column]) == pytest.approx(list(values), rel=1e-5, abs=1e-4), column


def test_the_front_is_drawn_on_a_true_scale(swept):
    with journal(Figures(width_mm=89)):
        drawn = {each.name: each.figure for each in front_figures(Front.of(*swept))}
        assert list(drawn) == ["sweep_front", "sweep_curve", "sweep_technologies"]
        assert not any(map(faults, drawn.values()))
    emitted, cost = drawn["sweep_front"].axes[0].lines[0].get_data()
    assert emitted == pytest.approx([876, 1752, 6132], rel=1e-5)
    assert cost == pytest.approx(8.76 * np.array([80, 70, 35]), rel=1e-5)  # in thousands
    assert drawn["sweep_curve"].axes[0].get_xlabel() == "Cap (t per year)"
