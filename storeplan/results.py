"""Reading the folder that a run wrote. `docs/outputs.md` describes its files."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd
from pydantic import ValidationError

from storeplan.errors import InputError, StudyWarning
from storeplan.files.results_folder import DRAFT, SUMMARY, ResultsFolder, checksum
from storeplan.files.tables import read_csv
from storeplan.study.paths import with_absolute_paths
from storeplan.study.schema.study import Study

if TYPE_CHECKING:
    import pypsa
    import xarray as xr

FORMAT = 1
ANSWER_FILE = "answer.txt"
Loaded = TypeVar("Loaded")


@dataclass(frozen=True, eq=False)
class Results:
    """One study's results. Tables and schedules are read when they are asked for."""

    folder: Path
    summary: dict[str, Any]
    """The content of `summary.json`."""
    study: Study
    """The study as it was run."""

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r})"

    @property
    def warnings(self) -> list[StudyWarning]:
        """What looked odd in the study or its data. Earlier releases stored none."""
        return [
            StudyWarning(each["key"], each["text"]) for each in self.summary.get("warnings", ())
        ]

    @property
    def storage(self) -> pd.DataFrame:
        """Each store, with its `power_mw` and `energy_mwh`."""
        return self.read(self._of_planning("storage.csv"))

    @property
    def lines(self) -> pd.DataFrame:
        """Each line, with its `capacity_mw` and `added_mw`."""
        return self.read(self._of_planning("lines.csv"))

    @property
    def operated_hours(self) -> float:
        """The length of the period that was dispatched."""
        return self.summary["dispatch"]["steps"] * self.study.step_hours

    def table(self, name: str) -> pd.DataFrame | None:
        """The table `<name>.csv`, such as `alternatives`, or None if the run wrote none."""
        file = f"{name.removesuffix('.csv')}.csv"
        return self.read(file) if self.has(file) else None

    def schedule(self) -> "xr.Dataset":
        """The operation in every scenario."""
        import xarray as xr

        return _opened(self.file(self._of_planning("schedule.nc")), xr.load_dataset)

    def network(self) -> "pypsa.Network":
        """The built system with the first scenario's operation."""
        import pypsa

        return _opened(self.file(self._of_planning("network.nc")), pypsa.Network)

    def has(self, name: str) -> bool:
        """Whether the run wrote this file. Where there is no record of that, whether it exists."""
        recorded = _checksums(self.folder)
        return name in recorded if recorded else (self.folder / name).is_file()

    def file(self, name: str) -> Path:
        """The path of a file that the run wrote, and that is still as it wrote it."""
        return _verified(self.folder, name)

    def table_files(self) -> list[str]:
        """The result tables, without those of the report and of single periods."""
        names = ResultsFolder(self.folder).files()
        return sorted(name for name in names if name.endswith(".csv") and "/" not in name)

    def read(self, name: str) -> pd.DataFrame:
        """The CSV file of this name."""
        path = self.file(name)
        if not path.read_bytes().endswith(b"\n"):
            raise _damaged(path, "it is cut short")
        return read_csv(path, text_columns(self.study) if name == "instances.csv" else ())

    def _of_planning(self, name: str) -> str:
        if self.study.deferral:
            raise InputError(
                f"{self.folder}: a deferral study has no {name}. Its batteries are in "
                'table("verdict") and table("options").'
            )
        return name


def text_columns(study: Study) -> list[str]:
    """Those of `instances.csv` that hold labels and names, which may look like numbers."""
    columns = []
    for name, axis in study.sweep.items():
        labelled = isinstance(axis.values, dict)
        values = list(axis.values.values() if isinstance(axis.values, dict) else axis.values)
        keys = [axis.set] if isinstance(axis.set, str) else axis.set
        rows = [[value] for value in values] if isinstance(axis.set, str) else values
        texts = [key for n, key in enumerate(keys) if any(isinstance(row[n], str) for row in rows)]
        # An axis that is named like a result gives way to it.
        columns += [*texts, name, f"{name} (axis)"] if labelled or texts else []
    return columns


def open_results(folder: str | Path) -> Results:
    """Open `results/<name>`."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Give results/<name> of a run.")
    found = folder.glob("*/summary.json") if not _checksums(folder) else ()
    if not (folder / "summary.json").exists() and (inner := sorted(found)):
        names = ", ".join(str(path.parent) for path in inner)
        raise InputError(f"{folder} holds the results of whole studies. Open one of: {names}.")
    summary = _read_json(_verified(folder, "summary.json"))
    version = summary.get("format")
    if not isinstance(version, int):
        raise InputError(f'{folder / "summary.json"}: it has no "format". Run the study again.')
    if version > FORMAT:
        raise InputError(
            f"{folder}: these results have format {version}, and this storeplan reads up to "
            f"format {FORMAT}. Upgrade storeplan."
        )
    path = _verified(folder, "study.json")
    try:
        study = Study.model_validate(_in_todays_terms(_read_json(path)))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"{path}, {'.'.join(map(str, first['loc']))}: {first['msg']}. Open it with the "
            "version of storeplan that wrote it, or run the study again."
        ) from None
    return Results(folder, summary, with_absolute_paths(study, home_of(folder)))


def _in_todays_terms(study: dict[str, Any]) -> dict[str, Any]:
    """What the first releases stored as `synthetic` is now called `markov`."""
    scenarios = study.get("scenarios") or {}
    if scenarios.get("method") == "synthetic" and "states" in scenarios:
        return study | {"scenarios": scenarios | {"method": "markov"}}
    return study


def home_note(folder: Path) -> Path | None:
    """The file that says where the study file is. It stays behind when results are passed on."""
    folder = Path(os.path.abspath(folder))
    if folder.parent.name != "results":  # it may be a period's or a draft, within a study's
        within = folder.name.isdigit() or folder.name.startswith(DRAFT)
        return home_note(folder.parent) if within else None
    return folder.parents[1] / "resources" / folder.name / "study-folder.txt"


def home_of(folder: Path) -> Path:
    """The folder of the study file. Without a note, that which holds `results/`."""
    if (note := home_note(folder)) and note.is_file():
        return note.parent.resolve() / note.read_text(encoding="utf-8")
    return Path(os.path.abspath(folder)).parent.parent


def _checksums(folder: Path) -> dict[str, str | None]:
    """By file. A period's are in its pathway's record, and earlier releases kept none."""
    own = ResultsFolder(folder)
    if broken := own.damaged_records():
        raise _damaged(broken[0], "it cannot be read")
    if own.record(SUMMARY):
        return own.files()
    folder = Path(os.path.abspath(folder))
    above, year = _checksums(folder.parent) if folder.name.isdigit() else {}, f"{folder.name}/"
    return {name.removeprefix(year): sha for name, sha in above.items() if name.startswith(year)}


def _verified(folder: Path, name: str) -> Path:
    path, expected = folder / name, _checksums(folder).get(name)
    if not path.is_file():
        if expected:
            raise _damaged(folder, f"its {name} is missing")
        raise InputError(f"{folder}: there is no {name}. Run the study to its end first.")
    if expected and checksum(path) != expected:
        raise _damaged(path, "it has been cut short or edited since the run wrote it")
    return path


def _opened(path: Path, load: Callable[[Path], Loaded]) -> Loaded:
    try:
        return load(path)
    except (OSError, ValueError, RuntimeError):
        raise _damaged(path, "it cannot be read as netCDF") from None


def _damaged(path: Path, cause: object) -> InputError:
    return InputError(f"{path}: it is damaged ({cause}). Copy it afresh, or run the study again.")


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise _damaged(path, error) from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: storeplan did not write this. Run the study again.")
    return content
