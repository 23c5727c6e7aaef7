"""IEEE RTS-79: the exact risk, the simulated one, and the CPU time of 1,000 years with a store.

    python -m benchmarks.adequacy FOLDER

The folder holds `units.csv` (mw, count, forced_outage_rate, mttr_h) and `load_8736.csv` (load_mw).
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Timing, alone
from storeplan.adequacy.assess import assess
from storeplan.adequacy.simulation import MEASURES, OutageSimulation
from storeplan.model.case import Case
from storeplan.model.sizes import Sizes
from storeplan.study.schema.adequacy import Adequacy
from storeplan.study.schema.system import System

BATTERY = {"rating": "store", "power_mw": 100, "energy_mwh": 400, "charge_efficiency": 0.85}


def rts79(folder: Path, *stores: dict) -> tuple[Case, Sizes]:
    load = pd.read_csv(folder / "load_8736.csv")["load_mw"].to_numpy()
    units = pd.read_csv(folder / "units.csv")[["mw", "count", "forced_outage_rate", "mttr_h"]]
    units.columns = ["capacity_mw", "count", "forced_outage_rate", "repair_hours"]
    system = System(
        buses=[{"name": "all"}],
        loads=[{"name": "load", "bus": "all", "series": "load"}],
        generators=[
            {"name": f"U{row['capacity_mw']}", "bus": "all"} | row
            for row in units.to_dict("records")
        ],
        storage=[{"name": "store", "bus": "all"} | store for store in stores],
    )
    times = pd.date_range("2021-01-04", periods=len(load), freq="h")
    case = Case(system, times, 1.0, ("observed",), np.ones(1), {"load": load[None]})
    return case, Sizes.today(system)


def measure(folder: Path) -> Timing:
    case, sizes = rts79(folder, BATTERY)
    with Timing("Adequacy, 1,000 years of RTS-79 with a store").clock() as timing:
        assess(case, sizes, Adequacy(samples=1000, capacity_credit=False), seed=0)
    return timing


def timings(folder: Path) -> Iterator[Timing]:
    yield alone(measure, folder)


def main(folder: Path) -> None:
    exact = assess(*rts79(folder), Adequacy(), seed=0)
    losses = OutageSimulation(*rts79(folder), exact.strata, seed=0).losses()
    for m, measure in enumerate(MEASURES):
        print(measure, exact.interval(measure).value, exact.strata.interval(losses[:, m]))
    for store, settings in (
        (BATTERY, Adequacy(capacity_credit=False)),
        (BATTERY, Adequacy()),
        ({"power_mw": 100, "energy_mwh": 1e6}, Adequacy(credit_hours=())),
    ):
        began = time.process_time()
        found = assess(*rts79(folder, store), settings, seed=0)
        print(f"{store}: {time.process_time() - began:.1f} s")
        print(*map(found.interval, MEASURES), found.credits, sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
