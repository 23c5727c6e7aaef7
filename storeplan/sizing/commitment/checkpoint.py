"""The best plan of a search so far, on disk, so that a killed job resumes from it."""

import os
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from storeplan.files.atomic import replacing
from storeplan.model.case import Case
from storeplan.model.sizes import SIZES, Sizes
from storeplan.model.solution.schedule import PRICES, Schedule
from storeplan.sizing.incumbent import Incumbent


class Checkpoint:
    """Without a folder it keeps nothing. A finished search also serves any job that repeats it."""

    def __init__(self, folder: Path | None, case: Case, *settings: object) -> None:
        digest = sha256(repr((case.digest, case.system, settings)).encode()).hexdigest()[:24]
        self._case, self._path = case, folder and folder / f"plan-{digest}.npz"

    def save(self, best: Incumbent, bound: float, finished: bool = False) -> None:
        if self._path is None:
            return
        arrays: dict[str, Any] = {
            f"sizes/{name}": values for name, values in vars(best.sizes).items()
        }
        for name in vars(best.schedules[0]):
            arrays[name] = np.array([getattr(schedule, name) for schedule in best.schedules])
        own = self._path.with_name(f"{os.getpid()}-{self._path.name}")  # two jobs may write at once
        with replacing(own) as scratch, scratch.open("wb") as file:
            np.savez_compressed(file, bound=bound, finished=finished, **arrays)
        own.replace(self._path)

    def load(self) -> tuple[Incumbent | None, float, bool]:
        """The plan, the bound, and whether the search had finished."""
        if self._path is None or not self._path.exists():
            return None, -np.inf, False
        with np.load(self._path) as file:
            arrays = dict(file)
        bound, finished = float(arrays.pop("bound")), bool(arrays.pop("finished"))
        sizes = Sizes(*(arrays.pop(f"sizes/{name}") for name in SIZES))
        scenarios = range(len(self._case.names))
        schedules = [
            Schedule(**{name: each[k] for name, each in arrays.items()}) for k in scenarios
        ]
        prices = {name: arrays[name] for name in PRICES}
        return Incumbent.of(self._case, sizes, schedules, prices), bound, finished
