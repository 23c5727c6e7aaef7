"""The rows that stand for a bill, against the bill in plain arithmetic, on random tariffs."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, milp

from storeplan.lp.assembly import Assembly
from storeplan.study.schema.connection import Connection
from storeplan.tariffs.billing import billing_of

TIMES = pd.date_range("2024-01-20", "2024-05-10", freq="6h")
MOST_MW = 6.0


def random_tariff(random):
    def some(chance, value):
        return value if random.random() < chance else type(value)()

    def rate():
        return float(random.integers(20, 300))

    export = random.choice(["net_billing", "monthly_netting", "energy_bank"])
    energy = []
    for n, times in enumerate(({"hours": ["7-15"]}, {"months": ["mar"]}, {})):
        tiers = some(0.5, [{"above_mwh": limit, "import_rate": rate()} for limit in (150, 500)])
        per_mw = some(0.3, [{"above_mwh": 300, "above_mwh_per_mw": 70, "import_rate": 15}])
        row = {"name": n, "import_rate": rate(), "tiers": tiers or per_mw, **times}
        row["tiers_count"] = random.choice(["month", "period"])
        energy.append(row | {"export_rate": some(0.5 * (export != "energy_bank"), rate())})
    demand = {"name": "demand", "rate": 30 * rate(), "ratchet_share": some(0.5, 0.9)}
    demand |= {"tiers": some(0.5, [{"above_mw": 2, "rate": 30 * rate()}])}
    coincident = {"name": "peak", "times": ["2024-02-02 17:00"], "rate_per_year": 5e4}
    return {
        "energy": energy,
        "demand": some(0.7, [demand | {"highest_days": int(random.choice([1, 3]))}]),
        "coincident": some(0.3, [coincident]),
        "minimum_per_month": some(0.4, 6e4),
        "minimum_per_year": some(0.3, 9e5),
        "export": export,
        "settlement_month": random.choice(["dec", "feb"]),
        "surplus_rate": some(0.5, 90.0),
    }


def random_flows(random):
    mw = random.uniform(-1.5, 2.5, 12)[TIMES.month] + random.uniform(-2, 2, len(TIMES))
    return mw.clip(0), (-mw).clip(0)


def measured(billing, imported, exported):
    on_import, on_export = billing.program.sums
    peaks = np.array([meter.of(imported) for meter in billing.meters])
    return peaks, on_import @ imported + on_export @ exported


def least_cost(billing, peaks, sums, *limits):
    """Peaks and sums may be overstated, as the model lets them be."""
    stage = Assembly()
    columns = stage.add_columns("peak", peaks, np.inf), stage.add_columns("sum", sums, np.inf)
    terms = billing.program.add_to(stage, *columns, *limits)
    problem = stage.problem()
    for factor, column in terms:
        problem.cost[column] += factor
    rows = LinearConstraint(problem.matrix, problem.row_lower, problem.row_upper)
    about = {"integrality": problem.integer, "bounds": (problem.lower, problem.upper)}
    found = milp(problem.cost, constraints=rows, options={"mip_rel_gap": 0}, **about)
    return found.fun, problem.integer.sum()


def compiled(tariff):
    grid = Connection(name="grid", bus="site", export_mw=MOST_MW, tariff=tariff)
    return billing_of(grid, TIMES, 6.0, "UTC")


@pytest.mark.parametrize("seed", range(25))
def test_the_least_cost_is_the_bill_and_no_sum_raises_it_by_more_than_its_slope(seed):
    random = np.random.default_rng(seed)
    billing, flows = compiled(random_tariff(random)), random_flows(random)
    peaks, sums = measured(billing, *flows)
    costs = billing.program.costs(peaks, sums)
    assert costs == pytest.approx(billing.formula.costs(billing.formula.values(*flows)), abs=1e-6)
    cost, _ = least_cost(billing, peaks, sums, MOST_MW)
    assert cost == pytest.approx(sum(costs.values()), abs=0.05)
    _, other = measured(billing, *random_flows(random))
    rise = sum(billing.program.costs(peaks, other).values()) - sum(costs.values())
    assert rise <= billing.program.sum_slopes @ np.maximum(other - sums, 0) + 1e-6


def test_a_site_that_is_always_beyond_a_falling_tier_needs_no_binary():
    tiers = [{"above_mwh": 100, "import_rate": 60}]
    billing = compiled({"energy": [{"name": "all", "import_rate": 100, "tiers": tiers}]})
    about = measured(billing, np.ones(len(TIMES)), np.zeros(len(TIMES)))
    loose, tight = least_cost(billing, *about, MOST_MW), least_cost(billing, *about, MOST_MW, 0.5)
    assert loose[1] > tight[1] == 0
    assert loose[0] == pytest.approx(tight[0])
