"""Months and days through the whole pipeline, and the roles that come of them."""

import pytest
from pytest import approx

from storeplan.dispatch.operation import operate_periods
from storeplan.economics.operated import Operated, periods_of
from storeplan.methods.part import Part, sizings_of
from storeplan.methods.registry import method_of
from storeplan.outputs import roles
from storeplan.study.schema.study import Study
from tests.small import make, unit, yearly


def run(invest, folder):
    """Four days of January with 4 MW of spare wind by day and of demand by night; then four with 8.

    A MW with 12 MWh costs 300 a day and saves 1,200.
    """
    store = {"name": "s", "power_cost": yearly(60, 24), "energy_cost": yearly(20, 24)}
    demand, wind = [1, 4] * 4 + [1, 8] * 4, [5, 0] * 4 + [9, 0] * 4
    case = make(
        demand, wind, 12, start="2021-01-28", generators=[unit("diesel", 20, 100)], storage=[store]
    )
    study = Study(name="x", step="12h", system=case.system, invest=invest)
    for i, part in enumerate(method_of(study).plan(case)[1]):
        part.write(folder / str(i))
    parts = [Part.read(folder / str(i)) for i in range(12)]
    plan = method_of(study).combine(case, parts)
    periods = method_of(study).operating_periods(case, plan, parts)
    return case, plan, parts, operate_periods(periods, study.dispatch, study.solver)


@pytest.mark.parametrize(
    ("invest", "power_mw", "per_day", "status"),
    [
        ({"method": "monthly", "combine": "max"}, 8, 8 * 300, "heuristic"),
        ({"method": "monthly", "combine": "apart"}, 8, 6 * 300, "optimal"),
        ({"method": "daily"}, 6, 6 * 300 + 1200, "heuristic"),
    ],
)
def test_periods_are_sized_apart_and_then_operated(invest, power_mw, per_day, status, tmp_path):
    _, plan, _, operation = run(invest, tmp_path)
    assert (plan.sizes.power_mw[0], plan.status) == (approx(power_mw), status)
    assert (plan.lower_bound is None) == (status == "heuristic")
    assert operation.total_cost == approx(365 * per_day)


def test_the_roles_and_needs_of_months_kept_apart(tmp_path):
    case, _, parts, operation = run({"method": "monthly", "combine": "apart"}, tmp_path)
    sizes = {label: sizing.plan.sizes for label, sizing in sizings_of(parts).items()}
    periods = tuple(periods_of(operation.by_period["hours"], case.step_hours, [*sizes.values()]))
    operated = Operated(case.system, operation.schedule, periods, {}, operation.by_asset)
    monthly = roles.monthly_roles(operated, "UTC", sizes)
    assert monthly["shifted_mwh"].tolist() == approx([4 * 48, 4 * 96])
    # At the prices of its own sizing, a store earns just what it costs.
    site = roles.site_roles(monthly).iloc[0]
    assert (site["site"], site["role"]) == ("wind farm", "time shift")
    assert (site["cycles"], site["shift_earnings"]) == approx((8, 8 * 6 * 300))
    months = roles.system_months(operated, "UTC", operation.by_period)
    assert months["storage_investment_cost"].tolist() == approx([4 * 4 * 300, 4 * 8 * 300])
    assert months["renewable_share"].tolist() == approx([1, 1])
