"""A plan from a solve that was cut short, by its time limit or by Ctrl-C.

What such a solve leaves is a bound and some sizes. These may come from a relaxation, and need not
even keep to the limits on what is built. So the nearest sizes that do are found, and operated.
"""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from storeplan.files.atomic import write_text
from storeplan.lp.master import without_rounding
from storeplan.lp.persistent import PersistentSolver
from storeplan.lp.solution import Limits
from storeplan.model.case import Case
from storeplan.model.investment import write_sizes
from storeplan.model.sizes import Sizes
from storeplan.sizing.first_stage import FirstStage
from storeplan.sizing.fixed_sizes import priced_quickly
from storeplan.sizing.incumbent import Found
from storeplan.sizing.progress import Progress
from storeplan.study.schema.methods import Solver

VARIABLE = "STOREPLAN_BEST_SO_FAR"
"""If this environment variable is set, a sizing that was stopped is not solved again."""
NEAREST_GAP, NEAREST_SECONDS = 1e-3, 20.0


class SavedProgress:
    """One problem's best sizes and its bound, in a file that outlives a killed job."""

    def __init__(self, folder: Path | None, cases: Iterable[Case], *others: object) -> None:
        """Without a folder nothing is kept. `others` is what else the bound rests on."""
        problem = [(c.digest, c.system, c.risk, c.size_floors) for c in cases if folder], others
        with np.printoptions(threshold=2**62, floatmode="unique"):
            digest = sha256(repr(problem).encode()).hexdigest()[:24]
        self._path = folder and folder / f"best-so-far-{digest}.json"

    def save(self, progress: Progress) -> None:
        if self._path and progress.sizes:
            sizes = {period: vars(own) for period, own in progress.sizes.items()}
            saved = {"sizes": sizes, "bound": progress.bound, "seconds": progress.seconds}
            with suppress(OSError):  # a full disk must not stop the solve
                write_text(self._path, json.dumps(saved, default=np.ndarray.tolist))

    def discard(self) -> None:
        if self._path:
            with suppress(OSError):
                self._path.unlink()

    def restore(self, progress: Progress) -> bool:
        """Put what was saved into `progress`, if `VARIABLE` asks for it. Says whether it did."""
        if not (os.environ.get(VARIABLE) and self._path and self._path.is_file()):
            return False
        saved = json.loads(self._path.read_text(encoding="utf-8"))
        progress.began -= saved["seconds"]
        progress.record(bound=saved["bound"])
        progress.sizes = {
            int(period): Sizes(**{name: np.array(each, float) for name, each in own.items()})
            for period, own in saved["sizes"].items()
        }
        return True


def plan_near(
    stage: FirstStage[Found], sizes: Mapping[int, Sizes], solver: Solver, threads: int
) -> Found | None:
    """The plan of the allowed sizes that are nearest to these; None if they cannot be operated."""
    if (z := _nearest(stage, sizes, solver)) is None:
        return None
    periods = {}
    for period, own in stage.sizes(z).items():
        if (found := priced_quickly(stage.as_built(period, z), own, solver, threads)) is None:
            return None
        periods[period] = found
    return stage.plan(z, periods)


def _nearest(stage: FirstStage, sizes: Mapping[int, Sizes], solver: Solver) -> np.ndarray | None:
    """The decisions with the least sum of distances, each as a share of its usual size."""
    first, wanted = stage.problem, np.full(len(stage.problem.cost), np.nan)
    for period, own in sizes.items():
        write_sizes(stage.investments[period], wanted[stage.places[period]], own)
    at, per_unit = np.flatnonzero(first.is_open & ~np.isnan(wanted)), 1 / stage.scales()[0]
    # |size - wanted| is the size plus twice its shortfall, less a constant.
    problem = first.with_columns(len(at), cost=2 * per_unit[at])
    problem.cost[: len(wanted)], problem.cost[at] = 0.0, per_unit[at]
    rows = sp.hstack([sp.eye_array(len(wanted), format="csr")[at], sp.eye_array(len(at))])
    problem = problem.with_rows(sp.csr_array(rows), wanted[at])
    limits = Limits.starting_now(NEAREST_GAP, NEAREST_SECONDS)
    found = PersistentSolver(solver, strict=True).solve(problem, limits)
    return without_rounding(first, found.x[: len(wanted)]) if found.found else None
