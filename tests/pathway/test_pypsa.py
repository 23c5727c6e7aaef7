"""A PyPSA network with investment periods costs what PyPSA finds, or its differences are named."""

import numpy as np
import pandas as pd
import pypsa
import pytest

import storeplan
from storeplan.errors import InputError
from storeplan.study.overrides import override
from tests.study.pypsa_networks import study_of

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
STEPS = 6


def network(seed, years=(2030, 2040)):
    """Two buses. Assets come and go, and each candidate is built in the year that it names."""
    dice, n = np.random.default_rng(seed), pypsa.Network()
    times = [(y, t) for y in years for t in pd.date_range(f"{y}-03-01", periods=STEPS, freq="h")]
    n.set_snapshots(pd.MultiIndex.from_tuples(times))
    n.snapshot_weightings[["objective", "generators"]] = 8760 / STEPS
    n.investment_period_weightings["years"] = 10.0
    n.investment_period_weightings["objective"] = 8 * dice.uniform(0.4, 0.9) ** np.arange(
        len(years)
    )

    def series(low, high):
        return pd.Series(dice.uniform(low, high, len(times)), n.snapshots)

    def vintage(year, cost, size="p_nom"):
        lifetime, price = dice.choice([10, 15, 30]), cost * dice.uniform(0.5, 1.5)
        return {
            f"{size}_extendable": True,
            "build_year": year,
            "lifetime": lifetime,
            "capital_cost": price,
        }

    n.add("Bus", ["a", "b"])
    n.add("Carrier", ["coal", "gas", "wind"], co2_emissions=[0.34, 0.2, 0])
    n.add(
        "Load",
        "city",
        bus="b",
        p_set=series(40, 100) * np.repeat(1.3 ** np.arange(len(years)), STEPS),
    )
    n.add("Line", "old", bus0="a", bus1="b", x=0.1, s_nom=30)
    n.add("Link", "new", bus0="a", bus1="b", efficiency=0.95, **vintage(years[1], 1e4))
    coal = {"carrier": "coal", "efficiency": 0.4, "build_year": 1995, "lifetime": 40}
    n.add("Generator", "coal", bus="b", p_nom=70, marginal_cost=25, **coal)
    prices = pd.Series(np.repeat(dice.uniform(50, 120, len(years)), STEPS), n.snapshots)
    n.add("Generator", "gas", bus="b", carrier="gas", efficiency=0.5, marginal_cost=prices)
    n.generators.loc["gas", ["p_nom_extendable", "p_nom", "p_nom_min"]] = [True, 20, 20]
    n.generators.loc["gas", "capital_cost"] = 6e4
    for year in years:
        wind = {"carrier": "wind", "p_max_pu": series(0, 1), **vintage(year, 1.2e5)}
        n.add("Generator", f"wind {year}", bus="a", **wind)
        battery = {"max_hours": 2, "efficiency_store": 0.9, **vintage(year, 3e4)}
        n.add(
            "StorageUnit",
            f"battery {year}",
            bus="b",
            cyclic_state_of_charge_per_period=True,
            **battery,
        )
    n.add("Store", "lake", bus="a", e_nom=30, e_initial=10, e_initial_per_period=True)
    cap = {"sense": "<=", "constant": 10 * dice.uniform(8e4, 2e5), "investment_period": years[-1]}
    n.add("GlobalConstraint", "co2", **cap)
    limit = {"type": "tech_capacity_expansion_limit", "carrier_attribute": "wind", "sense": "<="}
    n.add(
        "GlobalConstraint",
        "land",
        constant=dice.uniform(150, 300),
        investment_period=years[-1],
        **limit,
    )
    return n


def compare(n, folder):
    """The plan of each route costs PyPSA's objective, and so does the dispatch."""
    studies = {"direct": study_of(n, folder), "decomposed": study_of(n, folder, "as CSV")}
    options = {"output_flag": False, "threads": 1}
    n.optimize(
        multi_investment_periods=True, solver_options=options, include_objective_constant=True
    )
    expected = pytest.approx(n.objective, rel=1e-6)
    for route, study in studies.items():
        plan = storeplan.plan(override(study, {"invest.route": route}), threads=1)
        assert (plan.status, plan.route, plan.objective) == ("optimal", route, expected)
    inner = storeplan.plan(override(study, {"invest.route": "interior", "invest.gap": 1e-6}), 1)
    assert (inner.status, inner.route, inner.objective) == ("optimal", "interior", expected)
    assert storeplan.operate(study, plan, threads=1).total_cost == expected


def test_the_present_value_is_pypsas_objective(tmp_path):
    compare(network(0), tmp_path)


def test_what_links_the_periods_is_refused(tmp_path):
    n = network(0)
    n.stores.loc["lake", "e_initial_per_period"] = False
    n.carriers.loc["wind", "max_growth"] = 50
    n.add("GlobalConstraint", "budget", sense="<=", constant=1e7)
    n.lines_t.s_max_pu["old"] = np.repeat([1.0, 0.5], STEPS)
    n.lines.loc["old", ["s_nom_extendable", "capital_cost"]] = [True, 100]
    with pytest.raises(InputError) as refusal:
        study_of(n, tmp_path)
    for words in (
        "stores that carry energy between periods, without e_cyclic_per_period (lake)",
        "carriers with max_growth (wind)",
        "global constraints that span all investment periods (budget)",
        "usable share differs by period, and that are extendable or return (old)",
    ):
        assert words in str(refusal.value)


def test_the_carriers_keep_their_colours(tmp_path):
    n = network(0)
    n.carriers.loc["wind", "color"] = "#123456"
    assert study_of(n, tmp_path).report.figures.colours == {"wind": "#123456"}
