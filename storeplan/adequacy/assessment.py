"""One plan's adequacy, as its job finds and stores it."""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from storeplan.adequacy.sampling import Interval, Strata
from storeplan.files.atomic import write_text
from storeplan.files.tables import read_csv, write_csv

OUTAGE_TABLE, NO_OUTAGES, MONTE_CARLO = "outage table", "no outages", "Monte Carlo"
TABLES = ("periods", "credits", "credit_curves", "ride_through")
RIDE_THROUGH = "ride_through_chance"
"""The one measure of a target that is a lower limit."""
ROUNDING = 1e-9
"""A figure that passes its limit by less than this share meets it."""
WITH_TARGET = (
    "It was sized to meet adequacy.target. The lower bound is that of the plan without one."
)


@dataclass(frozen=True)
class TargetOutcome:
    """What the search for a target found. Costs are those of the planning model."""

    objective: float
    objective_without: float
    sizings: int = 0
    """After the one without the target."""
    checks: int = 0
    """How many plans were tried on the assessment's draws."""
    backup_mwh: tuple[float, ...] = ()
    """What each store holds back for a grid outage."""
    failure: str | None = None
    """Why the plan is that without the target."""
    mix: tuple[dict[str, Any], ...] = ()
    """Each size that the target changes: `name`, `size`, and its value `without` and `with`."""

    def write(self, path: str | Path) -> None:
        write_text(path, json.dumps(asdict(self)))

    @classmethod
    def read(cls, path: str | Path) -> "TargetOutcome":
        return cls.from_json(json.loads(Path(path).read_text(encoding="utf-8")))

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "TargetOutcome":
        return replace(
            cls(**data), backup_mwh=tuple(data["backup_mwh"]), mix=tuple(data.get("mix", ()))
        )


@dataclass(frozen=True, eq=False)
class Assessment:
    method: str
    """Of LOLE and EUE. Events are always simulated."""
    strata: Strata
    periods_with_loss: int
    periods: pd.DataFrame
    """For each simulated period, a value of each measure whose expectation is that measure."""
    credits: pd.DataFrame | None = None
    ride_through: pd.DataFrame | None = None
    target: dict[str, Any] | None = None
    """As `summary.json` has it."""
    per_year: float = 1.0
    """What turns a sum over the period into a yearly figure."""
    unforced_mwh: float = 0.0
    """What the dispatch sheds with nothing out, beyond what the simulation does."""
    credit_curves: pd.DataFrame | None = None

    def values(self, measure: str) -> np.ndarray:
        return self.periods[measure].to_numpy(dtype=float)

    def interval(self, measure: str) -> Interval:
        return self.strata.interval(self.values(measure)).within(0.0)

    def write(self, folder: Path) -> None:
        for name in TABLES:
            if (table := getattr(self, name)) is not None:
                write_csv(folder / f"{name}.csv", table)
        about = {name: value for name, value in vars(self).items() if name not in TABLES}
        write_text(folder / "about.json", json.dumps(about, default=asdict))

    @classmethod
    def read(cls, folder: Path) -> "Assessment":
        about = json.loads((folder / "about.json").read_text(encoding="utf-8"))
        strata = about.pop("strata")
        strata |= {key: tuple(strata[key]) for key in ("weights", "counts")}
        files = {name: folder / f"{name}.csv" for name in TABLES}
        tables = {name: read_csv(path) for name, path in files.items() if path.exists()}
        return cls(strata=Strata(**strata), **about, **tables)
