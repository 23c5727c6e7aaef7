"""A year on fitted forecasts, for an island with gensets and for a site with demand charges."""

import storeplan
from benchmarks.timing import Timing, alone
from storeplan.study.overrides import override
from storeplan.workflow.catalogue import shipped_study

FITTED = {"method": "fitted"}
GIVEN = {
    "island-gensets": {
        "invest": {
            "method": "fixed",
            "storage": [{"name": "battery", "power_mw": 0.8, "energy_mwh": 2.5}],
            "renewables": [{"name": "wind", "scale": 1.0}, {"name": "solar", "scale": 1.6}],
        },
        "dispatch.forecast": dict.fromkeys(("demand", "wind", "solar"), FITTED),
    },
    "factory": {},
}


def operated(name, quick):
    period = {"period": {"start": "2020-04-01", "end": "2020-04-03"}} if quick else {}
    study = override(storeplan.load_study(shipped_study(name)), GIVEN[name] | period)
    plan = storeplan.plan(study, threads=1)
    with Timing(f"Dispatch of {name} on forecasts").clock() as timing:
        timing.cost = storeplan.operate(study, plan, threads=1).total_cost
    return timing


def timings(quick):
    for name in GIVEN:
        yield alone(operated, name, quick)
