"""What the load is worth that a project keeps supplied through outages.

It is the fall in expected unserved energy from today, at `system.unserved_cost`. Those who are
supplied gain it, so it is no part of the project's cash, and is neither taxed nor escalated.
"""

from dataclasses import replace

import numpy as np

from storeplan.adequacy.assessment import Assessment
from storeplan.adequacy.sampling import Interval
from storeplan.economics.cost_kinds import unpriced_kinds
from storeplan.economics.holdings import performance_of
from storeplan.economics.project import Project
from storeplan.study.schema.finance import Finance


def saved_load(
    project: Project, plan: Assessment, today: Assessment, baseline: Assessment | None
) -> dict[str, float | None]:
    """`project.saved_load` of the summary. What the stores add fades as their saving does."""
    assert project.today
    system, terms = project.plan.system, replace(project.terms, finance=Finance())
    price = None if "unserved" in unpriced_kinds(system) else system.unserved_cost
    saved = _yearly_fall(today, plan)
    # What the dispatch itself no longer sheds is in the cash flow already, if it has a price.
    shed = project.today.performance.unserved_mwh - project.plan.performance.unserved_mwh
    counted = shed if price else 0.0
    by_stores = np.clip(
        _yearly_fall(baseline or today, plan).value, 0, max(saved.value - counted, 0)
    )
    faded = by_stores * (1 - performance_of(project.plan.assets, terms.years))
    present_mwh = terms.worth(terms.course({"": saved.value - counted}) - faded)
    npv, worth = project.flow.npv if project.flow else None, price and price * present_mwh
    return {
        "mwh": saved.value,
        "low_mwh": saved.low,
        "high_mwh": saved.high,
        "counted_mwh": counted,
        "price": price,
        "yearly_value": price and price * saved.value,
        "present_value": worth,
        "npv": None if npv is None or worth is None else npv + worth,
        "break_even_price": -npv / present_mwh if npv and npv < 0 < present_mwh else None,
    }


def _yearly_fall(before: Assessment, after: Assessment) -> Interval:
    """Period by period if both met the same outages. Otherwise their errors are independent."""
    if before.strata == after.strata:
        found = after.strata.interval(before.values("eue_mwh") - after.values("eue_mwh"))
    else:
        old, new = before.interval("eue_mwh"), after.interval("eue_mwh")
        fall, half = old.value - new.value, np.hypot(old.high - old.value, new.high - new.value)
        found = Interval(fall, fall - half, fall + half)
    return Interval(*(float(after.per_year * each) for each in found))
