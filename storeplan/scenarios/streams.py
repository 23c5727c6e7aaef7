"""Random numbers that depend on what they are for, and not on the order of drawing."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from storeplan.scenarios.ensemble import Ensemble

FRESH_STREAM = 1
"""The first that is not the plan's own. Replications use the streams after it."""


@dataclass(frozen=True)
class Draws:
    """A batch of scenarios to draw. Stream 0 plans; the others validate."""

    seed: int
    stream: int
    count: int

    def generators(self, series: str = "") -> list[np.random.Generator]:
        """One generator per scenario, for one series or, with no name, for all together."""
        name = np.frombuffer(hashlib.sha256(series.encode()).digest()[:16], dtype="<u4").tolist()
        keys = ((*name, k, self.stream) for k in range(self.count))
        seeds = (np.random.SeedSequence(self.seed, spawn_key=key) for key in keys)
        return [np.random.Generator(np.random.PCG64(seed)) for seed in seeds]

    def uniform(self, series: str, size: int) -> np.ndarray:
        """Numbers in [0, 1), by scenario."""
        return np.stack([generator.random(size) for generator in self.generators(series)])

    def normal(self, series: str, size: int) -> np.ndarray:
        """Standard normal numbers, by scenario."""
        return np.stack([generator.standard_normal(size) for generator in self.generators(series)])

    def ensemble(
        self, times: pd.DatetimeIndex, series: tuple[str, ...], values: np.ndarray
    ) -> Ensemble:
        """The drawn values as equally likely scenarios."""
        prefix = f"fresh-{self.stream}" if self.stream else "draw"
        names = tuple(f"{prefix}-{k + 1}" for k in range(self.count))
        return Ensemble(times, series, names, np.full(self.count, 1 / self.count), values)
