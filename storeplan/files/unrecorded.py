"""Knowing a run's files by their names and content, in a results folder that has no record.

Earlier releases kept none, and a copy may have lost it. What is not known here counts as the
user's, so a new result needs no entry.
"""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

TELLING_COLUMNS = {
    "adequacy": "measure",
    "ageing": "assumed_life_years",
    "alternatives": "storage_mwh",
    "bills": "connection",
    "bounds": "lower_bound",
    "builds": "end_of_life",
    "buses": "mean_price",
    "capacity": "capacity_share",
    "capacity_credit": "credit_mw",
    "cash_flow": "cumulative_discounted",
    "comparison": "ours",
    "congestion": "congested_share",
    "connections": "added_import_mw",
    "cycles": "depth_from",
    "generators": "added_mw",
    "horizons": "execution_hours",
    "instances": "instance",
    "levelised_costs": "levelised_mwh",
    "lines": "added_mw",
    "monte_carlo": "draws",
    "months": "flexible_mw",
    "options": "break_even_km",
    "part_sizes": "part",
    "parts": "lower_bound",
    "periods": "present_value",
    "renewables": "added_scale",
    "ride_through": "outage_hours",
    "risk": "tail_cost",
    "roles": "shifted_mwh",
    "roles_by_month": "shifted_mwh",
    "roles_by_site": "shifted_mwh",
    "search": "total_cost_per_day",
    "search_best": "total_cost_per_day",
    "storage": "annual_cost",
    "units": "running_hours",
    "validation": "foresight_cost",
    "verdict": "break_even_km",
}
"""For each result table, a column that a user's table of the same name is unlikely to have."""
DATA_FILES = (
    *("summary.json", "study.json", "schedule.nc", "network.nc"),
    *("base_year.parquet", "operation.parquet"),
)
REPORT_FILES = ("report.html", "answer.txt", "tables.xlsx")
ONE_PAGE = "summary.html"
RESULT_NAMES = frozenset(
    (*DATA_FILES, *REPORT_FILES, ONE_PAGE, *(f"{name}.csv" for name in TELLING_COLUMNS))
)

CAPTIONS = "figures/captions.json"
_BRAND = '<p class="brand">storeplan</p>'
_EXPORT = re.compile(r'<a href="((?:figures|tables)/[\w-]+\.(?:pdf|png|svg|eps|tiff|csv|tex))">')


def recognised_results(folder: Path) -> list[str]:
    """The summary, and the tables and data beside it. A pathway's periods are among them."""
    summary = _summary(folder)
    if not (summary or _page(folder)):
        return []
    tables = dict(TELLING_COLUMNS)
    if summary and not _json(folder / "study.json").get("paper", True):
        del tables["comparison"]
    names = [name for name in DATA_FILES if _is_plain(folder / name)]
    names += [f"{name}.csv" for name in tables if _has(folder / f"{name}.csv", tables[name])]
    for year in (summary.get("pathway") or {}).get("years", ()):
        if isinstance(year, int):
            names += [f"{year}/{name}" for name in recognised_results(folder / str(year))]
    return names


def recognised_report(folder: Path) -> list[str]:
    """The page, and the files to which it links."""
    if not (page := _page(folder)):
        return []
    names = ["report.html", *_EXPORT.findall(page)]
    if _json(folder / CAPTIONS) and 'href="figures/' in page:
        names.append(CAPTIONS)
    if f'href="{ONE_PAGE}"' in page:
        names.append(ONE_PAGE)
    if 'href="tables.xlsx"' in page:  # the answer came with the workbook
        names += REPORT_FILES[1:]
    return [name for name in names if _is_plain(folder / name)]


def _summary(folder: Path) -> dict[str, Any]:
    summary = _json(folder / "summary.json")
    return summary if {"format", "versions", "inputs"} <= summary.keys() else {}


def _page(folder: Path) -> str:
    with suppress(OSError, ValueError):
        if _BRAND in (page := (folder / "report.html").read_text(encoding="utf-8")):
            return page
    return ""


def _json(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}


def _is_plain(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _has(path: Path, column: str) -> bool:
    """A table without rows may have no columns either."""
    if not _is_plain(path):
        return False
    with path.open("rb") as file:
        header = file.readline()
    return header == b"\r\n" or column.encode() in header.strip().split(b",")
