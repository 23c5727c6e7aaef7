"""What one job of an investment method found, and its files."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from storeplan.dispatch.dataset import read_schedules, write_schedules
from storeplan.files.atomic import write_text
from storeplan.files.tables import read_csv, write_csv
from storeplan.model.solution.plan import Plan
from storeplan.sizing.route import PlanWithSchedules


@dataclass(frozen=True, eq=False)
class Part:
    """What one job found: plans by the label of their period, or a search's solved sizes."""

    sizings: dict[str, PlanWithSchedules] = field(default_factory=dict)
    surface: pd.DataFrame | None = None
    """Costs over what the job varied: the sizes of a search, or the weights of a risk."""
    seconds: float = 0.0

    def write(self, folder: Path) -> None:
        for label, sizing in self.sizings.items():
            sizing.plan.write(folder / f"{label}.json")
            if sizing.schedules:
                write_schedules(folder / f"{label}.npz", sizing.schedules)
        if self.surface is not None:
            write_csv(folder / "surface.csv", self.surface)
        write_text(
            folder / "part.json",
            json.dumps({"labels": list(self.sizings), "seconds": self.seconds}),
        )

    @classmethod
    def read(cls, folder: Path) -> "Part":
        about, sizings = json.loads((folder / "part.json").read_text()), {}
        for label in about["labels"]:
            kept = folder / f"{label}.npz"
            sizings[label] = PlanWithSchedules(
                Plan.read(folder / f"{label}.json"), read_schedules(kept) if kept.exists() else ()
            )
        surface = folder / "surface.csv"
        return cls(sizings, read_csv(surface) if surface.exists() else None, about["seconds"])


def sizings_of(parts: Sequence[Part]) -> dict[str, PlanWithSchedules]:
    """Every period's, in the order of time."""
    sizings = {label: sizing for part in parts for label, sizing in part.sizings.items()}
    return dict(sorted(sizings.items()))


def surface_of(parts: Sequence[Part]) -> pd.DataFrame:
    return pd.concat([part.surface for part in parts], ignore_index=True)
