"""How far drawn years resemble three measured records.

`python -m benchmarks.weather FOLDER` prints the table of `docs/scenarios.md`. FOLDER holds:

    germany/hourly_utc.csv   SMARD's price, load, and forecasts of wind and solar, in UTC
    el-hierro/*_17.csv       Red Eléctrica's quarterly files for 2017
    ouessant/hourly.csv      the example year of Microgrids.py: load, pv and wind
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from storeplan.scenarios.diagnostics import OBSERVED, SCENARIOS, diagnose
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.study.schema.study import Study

COUNT = 20
RECORDS = {
    "Germany": ("germany/hourly_utc.csv", "Europe/Berlin", "load onshore offshore solar price"),
    "El Hierro": ("el-hierro/*_17.csv", "Atlantic/Canary", "demand wind"),
    "Ouessant": ("ouessant/hourly.csv", "UTC", "load wind pv"),
}
MEASURES = {
    "mean_ramp": "Hourly ramp",
    "daily_swing": "Daily swing",
    "longest_calm_hours": "Longest calm",
}


def rows(folder: Path, place: str, method: str) -> Iterator[list[str]]:
    """For each series, the scenarios' measures over the record's, and its worst correlation."""
    file, zone, columns = RECORDS[place]
    source = {"file": folder / file, "timezone": zone}
    series = {name: source | {"column": name} for name in columns.split()}
    scenarios = {"method": method, "count": COUNT}
    study = Study.model_validate(
        {"name": "weather", "timezone": zone, "series": series, "scenarios": scenarios}
    )
    frame = prepare_series(study).frame
    ensemble = make_scenarios(study, frame)
    found = diagnose(study, frame, ensemble)["statistics"].set_index(["source", "series"])
    ratios = found.loc[SCENARIOS] / found.loc[OBSERVED]
    links = np.mean([np.corrcoef(year.T) for year in ensemble.values], axis=0)
    errors = (frame.corr() - links).abs().max()
    for name in frame:
        figures = [*ratios.loc[name, list(MEASURES)], errors[name]]
        yield [f"{place}, {name}", *("" if np.isnan(x) else f"{x:.2f}" for x in figures)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--method", default="synthetic", choices=["synthetic", "bootstrap", "markov"]
    )
    asked = parser.parse_args()
    table = [["Series", *MEASURES.values(), "Error of correlation"], ["---", *["--:"] * 4]]
    table += [row for place in RECORDS for row in rows(asked.folder, place, asked.method)]
    print("\n".join(f"| {' | '.join(row)} |" for row in table))


if __name__ == "__main__":
    main()
