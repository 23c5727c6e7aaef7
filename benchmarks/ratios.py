"""storeplan beside plain PyPSA on unlike problems, in CPU seconds on one thread.

    python -m benchmarks.ratios                     all problems
    python -m benchmarks.ratios grid ring           some of them
    python -m benchmarks.ratios ring --steps 24 240  storeplan alone, at these lengths
    python -m benchmarks.ratios --publish           also write benchmarks/ratios.csv and the docs

Both tools start from data in memory with their libraries imported, build their model, and solve it
to a gap of 1e-4. PyPSA is tried with two settings of HiGHS, and the quicker one counts.
"""

import argparse
import itertools
import logging
import multiprocessing
import re
import signal
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import networks, rolling
from benchmarks.plain_pypsa import solve_with_pypsa
from benchmarks.problems import SIZING
from benchmarks.timing import PYPSA_DEFAULTS, PYPSA_TUNED
from storeplan.files.atomic import write_text
from storeplan.files.tables import read_csv, write_csv
from storeplan.model.case import Case
from storeplan.sizing.route import size_jointly
from storeplan.study.schema.methods import Joint, Solver

ROOT = Path(__file__).parents[1]
MARKED = re.compile(r"(<!-- ratios -->\n).*(<!-- end of ratios -->)", re.DOTALL)
GAP, ROLLING_DAYS, MOST_SECONDS = 1e-4, 10, 600
LONG_SECONDS = 30
MOST_APART = 0.01
"""A solve that ends this share above our cost has stalled, and does not count."""
QUIET = {"output_flag": False, "threads": 1}
SETTINGS = {
    "interior point": QUIET
    | {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": GAP},
    "simplex": QUIET | {"solver": "simplex"},
}

Solve = Callable[[], float]
"""Solves one problem with one tool, and gives the cost."""
Contest = tuple[str, int, Solve, dict[str, Solve]]
"""A title, the steps of all scenarios, our solve, and PyPSA's by its setting."""


def _ours(case: Case) -> float:
    plan = size_jointly(case, Joint(gap=GAP), Solver())
    assert plan.status == "optimal"
    return plan.objective


def _sizing(name: str) -> Contest:
    case = SIZING[name].case()
    others = {key: partial(solve_with_pypsa, case, options) for key, options in SETTINGS.items()}
    return SIZING[name].title, case.steps * len(case.names), partial(_ours, case), others


def _rolling() -> Contest:
    ready = rolling.prepared(ROLLING_DAYS)
    tools = {"our options": PYPSA_TUNED, "defaults": PYPSA_DEFAULTS}
    others = {key: partial(rolling.with_pypsa, tool, *ready) for key, tool in tools.items()}
    title = "Rolling dispatch with commitment"
    return title, 24 * ROLLING_DAYS, partial(rolling.with_storeplan, *ready), others


def _network(file: Path) -> Contest:
    others = {key: partial(networks.with_pypsa, file, each) for key, each in SETTINGS.items()}
    steps = len(networks.pypsa.Network(file).snapshots)
    return "PyPSA-Eur's `base_s_20`", steps, partial(networks.with_storeplan, file), others


def timed(solve: Solve, most_seconds: float) -> tuple[float, float]:
    """The CPU seconds and the cost, in a process of its own. Infinite if it is stopped."""

    def child() -> None:
        with threadpool_limits(1):
            signal.setitimer(signal.ITIMER_PROF, most_seconds)
            began, cost = time.process_time(), solve()
            found[:] = time.process_time() - began, cost

    context = multiprocessing.get_context("fork")
    found = context.Array("d", [np.inf, np.nan])
    (process := context.Process(target=child)).start()
    process.join()
    if process.exitcode not in (0, -signal.SIGPROF):
        raise SystemExit("A solve failed, so there is no ratio.")
    return found[0], found[1]


def measure(name: str, contest: Contest, most_seconds: float) -> dict[str, object]:
    """PyPSA's second setting is stopped once it has taken longer than the first."""
    title, steps, ours, others = contest
    seconds, cost = timed(ours, most_seconds)
    row = {"name": name, "problem": title, "steps": steps, "seconds": seconds, "cost": cost}
    row |= {"setting": "", "pypsa_seconds": most_seconds, "pypsa_cost": np.nan}
    for setting, solve in others.items():
        seconds, cost = timed(solve, row["pypsa_seconds"])
        print(f"{name}, {setting}: {seconds:.1f} s, cost {cost:,.0f}", flush=True)
        if cost < row["cost"] - MOST_APART * abs(cost):
            raise SystemExit(f"{name}: storeplan's cost is {row['cost']:,.0f}, so one is wrong.")
        if seconds < row["pypsa_seconds"] and cost < row["cost"] + MOST_APART * abs(cost):
            row |= {"setting": setting, "pypsa_seconds": seconds, "pypsa_cost": cost}
    return row


def summary(table: pd.DataFrame) -> str:
    ratios = table["pypsa_seconds"] / table["seconds"]
    long = ratios[table["pypsa_seconds"] >= LONG_SECONDS]
    words = (
        f"Over {len(table)} unlike problems, plain PyPSA takes a median of {ratios.median():.2g} "
        f"times as long as storeplan. The range is {ratios.min():.2g} to {ratios.max():.2g}."
    )
    if 0 < len(long) < len(table):
        words += f" Over the {len(long)} that take it {LONG_SECONDS} s or more, the median is"
        words += f" {long.median():.2g}."
    return words


def lines_of(table: pd.DataFrame) -> Iterator[str]:
    yield from (summary(table), "")
    yield "| Problem | Steps | storeplan | PyPSA | Its quicker setting | Ratio | Costs differ by |"
    yield "|---|--:|--:|--:|---|--:|--:|"
    table = table.assign(ratio=table["pypsa_seconds"] / table["seconds"])
    for row in table.sort_values("ratio").itertuples():
        ended = not pd.isna(row.pypsa_cost)
        over, setting = ("", row.setting) if ended else ("over ", "neither finished")
        apart = f"{100 * abs(row.cost / row.pypsa_cost - 1):.3f}%" if ended else "–"
        yield (
            f"| {row.problem} | {row.steps:,} | {row.seconds:.1f} s | "
            f"{over}{row.pypsa_seconds:.0f} s | {setting} | {over}{row.ratio:.2g} | {apart} |"
        )


def publish(rows: list[dict[str, object]]) -> None:
    record, page = ROOT / "benchmarks" / "ratios.csv", ROOT / "docs" / "benchmarks.md"
    earlier = read_csv(record).to_dict("records") if record.is_file() else []
    table = pd.DataFrame([*earlier, *rows]).drop_duplicates("name", keep="last")
    write_csv(record, table := table.round(2))
    text = "\n" + "\n".join(lines_of(table)) + "\n\n"
    write_text(page, MARKED.sub(lambda m: m[1] + text + m[2], page.read_text(encoding="utf-8")))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: all")
    parser.add_argument("--networks", type=Path, metavar="FOLDER", help="see networks.py")
    parser.add_argument("--most-seconds", type=float, default=MOST_SECONDS, help="for one solve")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--publish", action="store_true")
    mode.add_argument("--steps", type=int, nargs="+", help="time storeplan alone at these lengths")
    asked = parser.parse_args()
    known = {name: partial(_sizing, name) for name in SIZING} | {"rolling": _rolling}
    if asked.steps:
        known = {name: known[name] for name in SIZING}
    elif asked.networks:
        known["base_s_20"] = partial(_network, asked.networks / "base_s_20_elec_nl.nc")
    if unknown := [name for name in asked.names if name not in known]:
        parser.error(f"there is no problem {unknown[0]}. Choose from: {', '.join(known)}")
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    for lazy in (
        "dask.array",
        "storeplan.sizing.interior_route",
        "storeplan.model.matrix.formulate",
    ):
        import_module(lazy)
    if asked.steps:
        for name, steps in itertools.product(asked.names or known, asked.steps):
            seconds, _ = timed(partial(_ours, SIZING[name].case(steps)), asked.most_seconds)
            print(f"{name}, {steps:,} steps: {seconds:.1f} s", flush=True)
        return
    rows = []
    for name in asked.names or known:
        rows.append(measure(name, known[name](), asked.most_seconds))
        print(rows[-1], flush=True)
        if asked.publish:  # after each, so that a run that is stopped loses little
            publish(rows[-1:])
    print("\n".join(lines_of(pd.DataFrame(rows))))


if __name__ == "__main__":
    main()
