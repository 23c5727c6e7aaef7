"""Loading a study file."""

from pathlib import Path

import pandas as pd
import yaml

from storeplan.study.schema import Study


def load_study(path: str | Path) -> Study:
    """Read and check a study. Tables are read in, and paths become absolute."""
    folder = Path(path).resolve().parent
    raw = yaml.safe_load(Path(path).read_text())
    for section in ("system", "invest"):
        for key, table in raw.get(section, {}).items():
            if isinstance(table, str) and table.endswith(".csv"):
                rows = pd.read_csv(folder / table, comment="#").to_dict("records")
                raw[section][key] = [{k: v for k, v in r.items() if pd.notna(v)} for r in rows]
    for series in raw.get("series", {}).values():
        if "file" in series:
            series["file"] = folder / series["file"]
    if "paper" in raw:
        raw["paper"] = folder / raw["paper"]
    return Study.model_validate(raw)
