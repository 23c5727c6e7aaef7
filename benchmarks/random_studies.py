"""Thousands of small random studies, each planned by every route and set against a reference model.

python benchmarks/random_studies.py 0 2000 --processes 4 --record draws.jsonl
python benchmarks/random_studies.py 137 --yaml blocks > study.yaml

Failures are printed as they come. Run the same command again, and it resumes from its record.
"""

import argparse
import gc
import itertools
import json
import logging
import multiprocessing
import os
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from storeplan.model.matrix.templates import CACHE_VARIABLE  # noqa: E402
from tests.random_studies.checks import as_yaml, check_family  # noqa: E402
from tests.random_studies.dice import FAMILY  # noqa: E402
from tests.random_studies.draw import draw  # noqa: E402


def arguments():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("end", type=int, nargs="?", help="the first seed left out")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument(
        "--each", type=int, default=FAMILY, help="check only this many seeds of each family"
    )
    parser.add_argument("--record", type=Path, help="keep results here, and skip what it holds")
    parser.add_argument("--retry", action="store_true", help="check the record's failures again")
    parser.add_argument(
        "--only", nargs="+", help="names of routes, of dispatches, export or ranges"
    )
    parser.add_argument(
        "--yaml",
        nargs="*",
        metavar="NAME",
        help="print the first seed's study, with this route and then this dispatch",
    )
    return parser.parse_args()


def run(seeds, only):
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")  # random studies are often implausible
    gc.collect()
    gc.freeze()  # or every full collection would go through all of PyPSA's imports again
    began = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        os.environ[CACHE_VARIABLE] = folder  # a family needs more matrices than memory keeps
        failures = check_family(seeds, only)
    each = (time.process_time() - began) / len(seeds)
    return [
        {
            "seed": seed,
            "only": only,
            "seconds": round(each, 3),
            "failures": [str(f) for f in failures if f.seed == seed and not f.only_slow],
            "slow": [str(f) for f in failures if f.seed == seed and f.only_slow],
        }
        for seed in seeds
    ]


def recorded(args):
    lines = args.record.read_text().splitlines() if args.record and args.record.exists() else []
    rows = [json.loads(line) for line in lines if line.endswith("}")]  # a kill may cut the last
    return {row["seed"]: row for row in rows if row["only"] == args.only}


def main(args):
    if args.yaml is not None:
        print(as_yaml(draw(args.first).document(*args.yaml)))
        return 0
    seeds, done = range(args.first, args.end or args.first + 1), recorded(args)
    seeds = [seed for seed in seeds if seed % FAMILY < args.each]
    left = [seed for seed in seeds if seed not in done or (args.retry and done[seed]["failures"])]
    families = [list(family) for _, family in itertools.groupby(left, lambda seed: seed // FAMILY)]
    with multiprocessing.get_context("spawn").Pool(args.processes) as pool:
        for rows in pool.imap_unordered(partial(run, only=args.only), families):
            done |= {row["seed"]: row for row in rows}
            for failure in (failure for row in rows for failure in row["failures"] + row["slow"]):
                print(failure, flush=True)
            if args.record:
                with args.record.open("a") as file:
                    file.write("".join(f"\n{json.dumps(row)}" for row in rows))
    failed = [seed for seed in seeds if done[seed]["failures"]]
    minutes = sum(done[seed]["seconds"] for seed in seeds) / 60
    print(f"{len(failed)} of {len(seeds)} draws failed, in {minutes:.1f} CPU minutes.", *failed)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main(arguments()))
