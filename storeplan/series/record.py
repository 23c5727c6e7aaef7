"""The study's series, ready for use, with an account of what was done to them."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from storeplan.errors import StudyWarning
from storeplan.files.atomic import replacing, write_text

CHANGE_COLUMNS = ["series", "time", "before", "after", "reason"]
PRICE_UNITS = "price_units"


def price_units(frame: pd.DataFrame) -> dict[str, str]:
    """The series of a record's frame that are prices, each with its unit, such as `EUR/MWh`.

    They travel in the frame's `attrs`, which pandas keeps through slicing and in Parquet.
    """
    return {name: unit for name, unit in frame.attrs.get(PRICE_UNITS, {}).items() if name in frame}


@dataclass(frozen=True)
class Record:
    """Every series of a study on one regular axis, without gaps."""

    frame: pd.DataFrame
    """One column per series. The index is UTC, without a zone attached, and marks step starts."""
    changes: pd.DataFrame
    """Each changed or filled value, at its file's own step and scaled like `frame`:
    `series`, `time`, `before` (NaN where there was no reading), `after` and `reason`."""
    notes: dict[str, tuple[str, ...]]
    """For each series, sentences on its source and on how it was understood."""
    hashes: dict[str, str]
    """The SHA-256 of each input file."""
    warnings: tuple[StudyWarning, ...] = ()
    """What reading and cleaning warn of. They are not among the notes."""

    def write(self, folder: str | Path) -> None:
        for name, table in (("series", self.frame), ("changes", self.changes)):
            with replacing(Path(folder, f"{name}.parquet")) as scratch:
                table.to_parquet(scratch)
        about = {
            "step": self.frame.index.freqstr,
            "notes": self.notes,
            "hashes": self.hashes,
            "warnings": [asdict(warning) for warning in self.warnings],
        }
        write_text(Path(folder, "about.json"), json.dumps(about, indent=1, ensure_ascii=False))

    @classmethod
    def read(cls, folder: str | Path) -> "Record":
        about = json.loads(Path(folder, "about.json").read_text(encoding="utf-8"))
        frame = pd.read_parquet(Path(folder, "series.parquet"))
        frame.index = pd.DatetimeIndex(frame.index, freq=about["step"])
        return cls(
            frame,
            pd.read_parquet(Path(folder, "changes.parquet")),
            {name: tuple(sentences) for name, sentences in about["notes"].items()},
            about["hashes"],
            tuple(StudyWarning(**warning) for warning in about.get("warnings", ())),
        )
