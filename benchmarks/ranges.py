"""The CPU time of the technologies' ranges against that of the plan, on some days of `grid-year`.

python benchmarks/ranges.py DAYS [TOLERANCE ...]
"""

import sys
import time
from datetime import date, timedelta

import storeplan
from storeplan.study.overrides import override
from storeplan.workflow.catalogue import shipped_study

START = date(2020, 4, 1)


def first_days(days: int) -> storeplan.Study:
    """On the route that the whole year takes."""
    period = {"start": str(START), "end": str(START + timedelta(days))}
    study = storeplan.load_study(shipped_study("grid-year"))
    return override(study, {"period": period, "invest.route": "interior"})


def main(days: int, tolerances: list[float]) -> None:
    storeplan.plan(first_days(1), threads=1)  # loads the compiled loops, and builds the matrix
    study, began = first_days(days), time.process_time()
    plan = storeplan.plan(study, threads=1)
    print(f"plan: {(planning := time.process_time() - began):.1f} s", flush=True)
    for tolerance in tolerances:
        asked = {"slack": 0.02, "candidates": [], "tolerance": tolerance}
        own, began = override(study, {"near_optimal": asked}), time.process_time()
        table = storeplan.near_optimal_ranges(own, plan, threads=1)
        seconds = time.process_time() - began
        print(table.to_string())
        print(f"tolerance {tolerance:g}: {seconds:.1f} s, {seconds / planning:.1f} times the plan")


if __name__ == "__main__":
    main(int(sys.argv[1]), [float(each) for each in sys.argv[2:]] or [0.01])
