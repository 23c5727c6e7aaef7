"""Optimised bills against hand-worked ones, in the plan and in rolling dispatch.

The site draws 2 MW through February and March 2024 in Berlin: 1,439 hours, with a leap day, a
clock change and 42 weekdays. It has a lossless store of 1 MW and 4 MWh.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from storeplan.dispatch.dataset import write_dataset
from storeplan.dispatch.foresight import foresee
from storeplan.dispatch.operation import OperatingPeriod, operate_periods
from storeplan.economics.comparison import PlanRole
from storeplan.economics.operated import Operated, periods_of
from storeplan.files.tables import read_csv, write_csv
from storeplan.lp.solution import Limits
from storeplan.model.sizes import Sizes
from storeplan.model.solution.schedule_costs import operating_costs
from storeplan.outputs.bills import bills_table
from storeplan.report.blocks import Figure, Table
from storeplan.report.sections.bills import bills_section
from storeplan.report.stack import read_stacks
from storeplan.results import Results
from storeplan.study.schema.methods import Dispatch
from storeplan.study.schema.study import BASELINE_LABEL, Study
from tests.small import HIGHS, existing, make, solve

ZONE = "Europe/Berlin"
CLOCK = pd.date_range("2024-02-01", "2024-04-01", freq="h", tz=ZONE, inclusive="left")
MWH = 2 * 1439
FLAT = {"name": "rest", "import_rate": 100, "export_rate": 30}
# The store takes 1 MW off each. The second is still on the leap day in UTC.
SPIKES = {"2024-02-29 23:00": 5, "2024-03-01 00:00": 4}
SUNNY_HOUR = "2024-03-31 12:00"


def demand(**keys):
    return {"demand": [{"name": "demand", "rate": 1000, **keys}]}


RULES = {
    "time of use": (
        {"energy": [{"name": "peak", "days": ["weekdays"], "hours": ["8-20"], "import_rate": 200}]},
        {},
        {"energy": 100 * MWH + 42 * (24 - 4) * 100},
    ),
    "monthly demand": (demand(), SPIKES, {"energy": 100 * (MWH + 5), "demand": 4000 + 3000}),
    "demand by period": (
        demand(days=["weekdays"], hours=["8-13"]),
        {},
        {"energy": 100 * MWH, "demand": 2 * 1000 * (2 - 4 / 5)},
    ),
    "ratchet": (
        demand(ratchet_share=0.9),
        SPIKES,
        {"energy": 100 * (MWH + 5), "demand": 4000 + 3600},
    ),
    "least demand": (
        demand(least_mw=3.5),
        SPIKES,
        {"energy": 100 * (MWH + 5), "demand": 4000 + 3500},
    ),
    "falling tiers of demand": (
        demand(tiers=[{"above_mw": 3.5, "rate": 200}]),
        SPIKES,
        {"energy": 100 * (MWH + 5), "demand": 3600 + 3000},
    ),
    "fixed charges": (
        {"fixed_per_month": 100, "fixed_per_day": 1},
        {},
        {"energy": 100 * MWH, "fixed": 200 + 29 + 31},
    ),
    # Of a surplus of 8 MWh, the store keeps 1.
    "net billing": ({}, {SUNNY_HOUR: -8}, {"energy": 100 * (MWH - 3), "export": -7 * 30}),
    "net metering beyond the imports": (
        {"export": "net_metering"},
        {SUNNY_HOUR: -(MWH - 2 + 50)},
        {"total": -50 * 30},
    ),
    "net metering": ({"export": "net_metering"}, {SUNNY_HOUR: -8}, {"total": 100 * (MWH - 10)}),
}


def site(tariff, readings, store_mw=1):
    mw = pd.Series(2.0, CLOCK)
    for time, reading in readings.items():
        mw[time] = reading
    tariff = tariff | {"energy": [*tariff.get("energy", []), FLAT]}
    grid = {"name": "007", "bus": "a", "export_mw": 3000, "tariff": tariff}
    case = make(
        mw.clip(lower=0),
        (-mw).clip(lower=0),
        start=CLOCK[0].tz_convert(None),
        renewables=[{"name": "sun", "series": "wind"}],
        connections=[grid],
        storage=[existing(store_mw, 4)],
        unserved_cost=100_000,
    )
    return replace(case, timezone=ZONE)


def operated(*cases):
    """Each case is a period, which is planned and then dispatched in windows."""
    plans = [solve(case, route="direct")[2] for case in cases]
    windows = Dispatch(planning_hours=96, execution_hours=72, gap=0)
    done = operate_periods(list(map(OperatingPeriod, cases, plans)), windows, HIGHS)
    periods = periods_of([case.steps for case in cases], 1.0, [plans[0].sizes])
    return plans[0], Operated(
        cases[0].system, done.schedule, tuple(periods), done.costs, done.by_asset
    )


@pytest.mark.parametrize("rule", RULES)
def test_the_plan_the_dispatch_and_the_bill_agree_with_the_hand_worked_bill(rule):
    tariff, readings, expected = RULES[rule]
    case = site(tariff, readings)
    plan, operation = operated(case)
    total = pytest.approx(sum(expected.values()), rel=1e-7)
    # The two months' charges count six times in a year, and all else by its hours.
    monthly = expected.get("demand", 0) + 2 * tariff.get("fixed_per_month", 0)
    yearly = 6 * monthly + (sum(expected.values()) - monthly) * 8760 / 1439
    assert plan.objective == pytest.approx(yearly, rel=1e-7)
    assert sum(operation.costs.values()) == pytest.approx(yearly, rel=1e-7)
    bills = bills_table({"plan": (operation, ZONE)})
    by_kind = dict(bills.groupby("kind").cost.sum(), total=bills.cost.sum())
    assert by_kind["total"] == total
    assert {kind: by_kind[kind] for kind in expected} == pytest.approx(expected, rel=1e-7)


def test_scenarios_are_weighted_and_days_kept_apart_are_billed_apart():
    loads = [[1] * 47 + [3], [1] * 47 + [7]]
    grid = {"name": "grid", "bus": "a", "import_price": 1, "demand_charge": 31}
    case = make(loads, weights=[0.75, 0.25], connections=[grid])
    _, operation = operated(case.during(slice(24)), case.during(slice(24, 48)))
    lines = bills_table({"plan": (operation, "UTC")})
    assert lines[["quantity", "cost"]].to_numpy().ravel() == pytest.approx([51, 51, 2.5, 1 + 4])
    assert sum(operation.costs.values()) == pytest.approx(51 * 365 / 2 + 12 * 31 * 2.5)


def results_in(folder, case):
    study = Study(name="site", currency="€", system=case.system)
    dispatch = {"scenarios": 1, "steps": case.steps, "demand_mwh": case.demand.sum()}
    summary = {"dispatch": dispatch, "invest": {"proof": "study"}}
    return Results(folder, summary, study)


def test_the_stack_shows_imports_above_and_exports_below(tmp_path):
    case = site({}, {SUNNY_HOUR: -8}, store_mw=0)
    write_dataset(tmp_path / "schedule.nc", operated(case)[1].schedule)
    store = {"name": case.stores[0].name, "power_mw": 0.0, "energy_mwh": 0.0, "existing": True}
    write_csv(tmp_path / "storage.csv", pd.DataFrame([store]))
    layers = read_stacks(results_in(tmp_path, case), expected=True)[0].layers
    assert {layer.label: (round(layer.mw.sum()), layer.below) for layer in layers} == {
        "wind": (8, False),
        "Imported": (MWH - 2, False),
        "Exported": (-8, True),
    }


def test_a_bill_that_is_not_convex_is_operated_well_with_no_gap_to_prove():
    tariff, readings, _ = RULES["falling tiers of demand"]
    case = site(tariff, readings)
    sizes, loose = Sizes.today(case.system), Limits(np.inf)
    found = foresee(case, sizes, None, loose, HIGHS)
    held = foresee(case, sizes, None, loose, HIGHS, billed_like=found)
    for (schedule,) in (found, held):
        costs = operating_costs(case, sizes, schedule)
        assert case.per_year * costs["demand_charges"] == pytest.approx(6 * (3600 + 3000))
        assert costs["unserved"] == 0


def test_the_report_sets_the_bill_before_beside_the_bill_after(tmp_path):
    cases = {"this plan": site(demand(), SPIKES), BASELINE_LABEL: site(demand(), SPIKES, 0)}
    plans = {label: (operated(case)[1], ZONE) for label, case in cases.items()}
    write_csv(tmp_path / "bills.csv", bills_table(plans | {"another": plans[BASELINE_LABEL]}))
    bills = read_csv(tmp_path / "bills.csv")
    assert set(bills.connection) == {"007"}
    plans = pd.DataFrame({"plan": list(cases), "role": [PlanRole.PLAN, PlanRole.BASELINE]})
    write_csv(tmp_path / "alternatives.csv", plans)
    results = results_in(tmp_path, cases["this plan"])
    sentence, figure, by_line, _ = bills_section(results).blocks
    assert "€295,300 with this plan, against €297,300 with no new storage" in sentence.text
    assert isinstance(figure, Figure) and isinstance(by_line, Table)
    assert list(figure.data["demand"]) == pytest.approx([5000, 4000, 4000, 3000])
    savings = by_line.frame.set_index("line")["saving"].to_dict()
    assert savings == {"energy": 0, "demand": 2000, "Total": 2000}
