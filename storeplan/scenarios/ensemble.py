"""A set of scenarios on one time axis."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from storeplan.files.atomic import replacing


@dataclass(frozen=True)
class Ensemble:
    """Scenarios of every series. Weights sum to one; a point estimate's may be negative."""

    times: pd.DatetimeIndex
    """UTC, without a zone attached; each marks the start of a step."""
    series: tuple[str, ...]
    names: tuple[str, ...]
    weights: np.ndarray
    values: np.ndarray
    """Indexed by scenario, time and series."""

    def write(self, path: str | Path) -> None:
        data = xr.Dataset(
            {
                "value": (("scenario", "time", "series"), self.values),
                "weight": ("scenario", self.weights),
            },
            {"scenario": list(self.names), "time": self.times, "series": list(self.series)},
        )
        with replacing(path) as scratch:
            data.to_netcdf(scratch)

    @staticmethod
    def size(path: str | Path) -> tuple[int, int]:
        """The steps and the scenarios in a file; one of each while it is still to be written."""
        from netCDF4 import Dataset

        with suppress(OSError), Dataset(path) as file:
            return len(file.dimensions["time"]), len(file.dimensions["scenario"])
        return 1, 1

    @classmethod
    def read(cls, path: str | Path) -> "Ensemble":
        data = xr.load_dataset(path)
        return cls(
            pd.DatetimeIndex(data["time"].values),
            tuple(map(str, data["series"].values)),
            tuple(map(str, data["scenario"].values)),
            data["weight"].values,
            data["value"].values,
        )
