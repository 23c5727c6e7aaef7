"""The imports of a network's investment periods, joined into one study with a `pathway`.

The system holds every row as it first appears, and the pathway says when it is there and what
changes. An extendable asset of PyPSA is one vintage, which is built in its first period.
"""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from storeplan.study.importers.imported import Imported
from storeplan.study.importers.pypsa.files import Stored
from storeplan.study.importers.pypsa.horizon import Horizon
from storeplan.study.importers.pypsa.periods import InvestmentPeriods
from storeplan.study.loading.key_types import keys_of
from storeplan.study.schema.pathway import ASSET_TABLES
from storeplan.study.schema.system import System

Row = dict[str, Any]
UNUSED = {"constant": 0.0}
"""Stands for a series in the periods in which no row reads it."""
UNLIKE = (
    "investment_periods",
    "assets whose form or usable share differs by period, and that are extendable or return",
    "each form is a row of its own, which is sized and priced as it first appears",
)


def import_periods(path: Path, stored: Stored, convert: Callable[[Stored], Imported]) -> Imported:
    into = Imported(f"the PyPSA network {path.name}")
    periods = InvestmentPeriods(stored, into)
    networks = {year: periods.network(year) for year in periods.years}
    imports = {year: convert(network) for year, network in networks.items()}
    horizons = (Horizon.of(path, n.snapshots, False, 0.0, Imported("")) for n in networks.values())
    factors = [horizon.per_year / horizon.weight for horizon in horizons]
    if not math.isclose(min(factors), max(factors)):
        what = "investment periods whose snapshot weightings have different sums"
        into.cannot("investment_periods", what, "each is scaled to a year")

    end_year = periods.years[-1] + max(round(periods.weights["years"].iloc[-1]), 1)
    changes: dict[int, dict[str, Any]] = {year: {} for year in imports}
    into.pathway = {
        "years": periods.years,
        "end_year": end_year,
        "weights": periods.weights["objective"].tolist(),
    }
    _join_settings(imports, into, changes)
    for table in dict.fromkeys(table for each in imports.values() for table in each.tables):
        for name in dict.fromkeys(n for each in imports.values() for n in each.tables[table]):
            rows = {y: i.tables[table][name] for y, i in imports.items() if name in i.tables[table]}
            into.tables[table][name] = rows[min(rows)]
            for year, key, value in _differences(table, rows):
                changes[year][f"system.{table}.{name}.{key}"] = value
            if table in ASSET_TABLES:
                service = _service(table, rows, periods.years, end_year)
                into.pathway.setdefault(table, []).append({"name": name} | service)
                if _is_unlike(table, name, rows, imports):
                    into.cannot(*UNLIKE, name)
    into.pathway["changes"] = {str(year): own for year, own in changes.items() if own}
    _join_accounts(imports, into)
    return into


def _join_settings(
    imports: dict[int, Imported], into: Imported, changes: dict[int, dict[str, Any]]
) -> None:
    """All but the rows: the first period's go to `into`, and the others' to their changes."""
    first, names = imports[min(imports)], [name for i in imports.values() for name in i.series]

    def keys(year: int) -> dict[str, Any]:
        own = imports[year]
        dated = any("constant" not in series for series in own.series.values())
        found: Row = {
            f"series.{name}": _in_period(own.series.get(name, UNUSED), year) for name in names
        }
        found |= {
            "step": own.step,
            "period": {} if dated else own.period,
            "system.co2": own.settings.get("co2"),
            "system.step_weights": own.settings.get("step_weights"),
        }
        found["system.technology_limits"] = own.technology_limits
        if own.members:
            found["scenarios"] = {"method": "given", "members": list(own.members.values())}
        return found

    before = keys(min(imports))
    into.series = {name: before[f"series.{name}"] for name in names}
    into.step, into.period, into.risk = first.step, first.period, first.risk
    into.members, into.technology_limits = first.members, first.technology_limits
    into.settings, into.colours = first.settings, first.colours
    into.typical_days = any(each.typical_days for each in imports.values())
    for year in imports:
        now = keys(year)
        changes[year] |= {key: value for key, value in now.items() if value != before[key]}
        before = now


def _in_period(series: dict[str, Any], year: int) -> dict[str, Any]:
    if "column" not in series:
        return series
    return series | {"column": series["column"].replace("/", f"@{year}/", 1)}


def _differences(table: str, rows: dict[int, Row]) -> Iterator[tuple[int, str, Any]]:
    shape, before = keys_of(System)[table].item, rows[min(rows)]
    assert shape is not None
    for year, row in rows.items():
        for key in {**before, **row}:
            if row.get(key) != before.get(key):
                yield year, key, row.get(key, shape.sections[0].model_fields[key].default)
        before = row


def _grows(table: str, row: Row) -> bool:
    return "power_mw" not in row if table == "storage" else any("expansion" in key for key in row)


def _service(table: str, rows: dict[int, Row], years: list[int], end_year: int) -> dict[str, Any]:
    """PyPSA counts an asset for the whole of each period in whose first year it is active."""
    first, gone = min(rows), min((year for year in years if year > max(rows)), default=math.inf)
    service, grows = dict[str, Any](), _grows(table, rows[first])
    if grows:
        lifetime = min(gone, end_year) - first
        service |= {"first_build_year": first, "last_build_year": first, "lifetime_years": lifetime}
    if not (grows and table == "storage"):
        service |= {"commissioning_year": first} if first > years[0] else {}
        service |= {"retirement_year": gone} if gone < math.inf else {}
    return service


def _is_unlike(table: str, name: str, rows: dict[int, Row], imports: dict[int, Imported]) -> bool:
    """Whether one row cannot stand for the asset in all its periods."""
    if any(min(rows) < year < max(rows) and year not in rows for year in imports):
        return True
    if not any(_grows(table, row) for row in rows.values()):
        return False
    sizing = ("expansion_cost", "power_cost", "energy_cost", "duration_hours")
    forms = [{key: row[key] for key in row if key.endswith(sizing)} for row in rows.values()]
    namesakes = ("generators", "renewables", "connections")
    elsewhere = table in namesakes and any(
        name in each.tables[other]
        for y, each in imports.items()
        if y not in rows
        for other in namesakes
    )
    return elsewhere or any(form != forms[0] for form in forms)


def _join_accounts(imports: dict[int, Imported], into: Imported) -> None:
    common = set.intersection(*(set(each.notes) for each in imports.values()))
    notes = [
        n if n in common else f"In {y}: {n}" for y, each in imports.items() for n in each.notes
    ]
    into.notes += dict.fromkeys(notes)
    into.warnings += dict.fromkeys(text for each in imports.values() for text in each.warnings)
    for each in imports.values():
        for gap, names in each.gaps.items():
            into.gaps.setdefault(gap, []).extend(names)
        for text, names in each.cautions.items():
            into.cautions[text] = list(dict.fromkeys([*into.cautions[text], *names]))
