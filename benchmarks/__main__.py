"""Run the benchmarks, and write their table and chart. Use an idle machine.

    python -m benchmarks                      everything, which takes hours
    python -m benchmarks rolling starter      some benchmarks or shipped studies
    python -m benchmarks --quick              tiny sizes, only to see that they run
    python -m benchmarks --publish-only       put what has been measured into the docs

A run replaces its own rows in the folder's timings.csv, and keeps the others. Publishing does the
same in benchmarks/published.csv, from which the docs are written.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks import adequacy, deferral, forecasts, networks, rolling, series, stochastic, studies
from benchmarks.publish import as_markdown, machine, publish, write_chart
from benchmarks.timing import Timing
from storeplan.files.atomic import write_text
from storeplan.files.tables import read_csv, write_csv
from storeplan.workflow.catalogue import shipped_studies


def benchmarks(asked: argparse.Namespace) -> dict[str, Callable[[], Iterator[Timing]]]:
    """Those whose data is at hand."""
    runs = asked.folder / "runs"
    found = {
        "scenarios": partial(stochastic.many_scenarios, asked.quick),
        "years": partial(stochastic.weather_years, asked.quick),
        "risk": partial(stochastic.with_risk, asked.quick),
        "rolling": partial(rolling.timings, asked.quick),
        "forecasts": partial(forecasts.timings, asked.quick),
        "overhead": partial(studies.overhead, runs),
        "series": partial(series.timings, asked.quick),
        "controllers": deferral.timings,
    }
    if asked.rts79:
        found["adequacy"] = partial(adequacy.timings, asked.rts79)
    if asked.networks:
        found["france"] = partial(networks.france, asked.networks, runs)
        found["siting"] = partial(networks.siting, asked.networks, runs)
    for name in ["starter"] if asked.quick else shipped_studies():
        if asked.downloads or name in asked.names or not studies.needs_download(name):
            found[name] = partial(studies.timings, name, runs)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: all")
    parser.add_argument("--folder", type=Path, help="default: results/benchmarks")
    parser.add_argument("--rts79", type=Path, metavar="FOLDER", help="see adequacy.py")
    parser.add_argument("--networks", type=Path, metavar="FOLDER", help="see networks.py")
    parser.add_argument("--downloads", action="store_true", help="also studies that fetch data")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="use tiny sizes")
    mode.add_argument("--publish", action="store_true", help="also update the docs")
    mode.add_argument("--publish-only", action="store_true", help="do that, and run nothing")
    asked = parser.parse_args()
    asked.folder = asked.folder or Path("results", "benchmarks" + "-quick" * asked.quick)
    known, stored = benchmarks(asked), asked.folder / "timings.csv"
    if unknown := [name for name in asked.names if name not in known]:
        parser.error(f"there is no benchmark {unknown[0]}. Choose from: {', '.join(known)}")
    if asked.publish_only and not stored.is_file():
        parser.error(f"there is no {stored}. Run some benchmarks first")

    table = read_csv(stored) if stored.is_file() else pd.DataFrame(columns=["benchmark"])
    for name in [] if asked.publish_only else asked.names or known:
        rows = []
        for timing in known[name]():
            print(timing, flush=True)
            rows.append({"benchmark": name, **asdict(timing), "machine": machine()})
        table = pd.DataFrame([*table[table["benchmark"] != name].to_dict("records"), *rows])
        write_csv(stored, table)  # after each, so that a run that is stopped loses little
    order = {name: place for place, name in enumerate(known)}
    table = table.sort_values("benchmark", key=lambda names: names.map(order), kind="stable")
    write_text(asked.folder / "timings.md", as_markdown(table))
    write_chart(asked.folder / "timings.png", table)
    if asked.publish or asked.publish_only:
        publish(asked.folder, table)
    print(f"Wrote timings.csv, timings.md and timings.png in {asked.folder}")


if __name__ == "__main__":
    main()
