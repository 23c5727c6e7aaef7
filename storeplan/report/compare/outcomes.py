"""The sizes and the sums of money of a run, by name, for any kind of study and any release."""

from collections.abc import Iterator

import pandas as pd

from storeplan.economics.cost_kinds import KINDS, unpriced_cost
from storeplan.report.built import farms
from storeplan.report.pathway.periods import PathwayResults
from storeplan.report.totals import operated_cost
from storeplan.results import Results

Amounts = dict[str, float]

SIZES = {
    "storage": {"power_mw": "power (MW)", "energy_mwh": "energy (MWh)"},
    "renewables": {"capacity_mw": "farm (MW)"},
    "generators": {"capacity_mw": "generator (MW)"},
    "lines": {"capacity_mw": "line (MW)"},
    "connections": {"import_mw": "import (MW)", "export_mw": "export (MW)"},
}
OF_THE_PROJECT = {
    "capital": "Capital cost",
    "yearly_saving": "Yearly saving against today",
    "npv": "Net present value",
    "irr": "Internal rate of return (%)",
    "equity_irr": "Owner's return (%)",
    "payback_years": "Payback (years)",
    "least_dscr": "Least cover ratio",
    "cost_of_energy": "Cost of energy, per MWh",
}
OF_THE_STORAGE = {
    "capital_cost": "Capital cost of the storage",
    "net_present_value": "Net present value of the storage alone",
}


def sizes_of(results: Results) -> Amounts:
    """What stands: in a pathway for each period, and in a deferral for each case and stage."""
    if results.study.deferral:
        return dict(_by_stage(results, SIZES["storage"]))
    if results.study.pathway:
        periods = PathwayResults(results).periods.items()
        return {f"{y}: {name}": x for y, own in periods for name, x in sizes_of(own).items()}
    found: Amounts = {}
    for name, labels in SIZES.items():
        table = farms(results) if name == "renewables" else results.table(name)
        for row in () if table is None else table.to_dict("records"):
            found |= {f"{row['name']}, {label}": row[key] for key, label in labels.items()}
    return found


def _by_stage(results: Results, labels: dict[str, str]) -> Iterator[tuple[str, float]]:
    for row in results.read("verdict.csv").to_dict("records"):
        for key, label in labels.items():
            yield f"{row['case']}, {row['stage']}: {label}", row[key]


def total_cost(results: Results) -> float:
    """As it was operated, without a penalty on which the study puts no price."""
    verdict = results.summary.get("verdict")
    return verdict["cost"] if verdict else operated_cost(results)


def money_of(results: Results) -> Amounts:
    summary = results.summary
    if results.study.deferral:
        about = summary["deferral"]
        found = {"Upgrade, per year": about["upgrade_annual_cost"]}
        for name, case in about["cases"].items():
            found |= {f"{name}: saving": case.get("saving")}
            found |= {f"{name}: years deferred": case.get("years_deferred")}
        return found | dict(_by_stage(results, {"annual_cost": "cost per year"}))
    found = {"Present cost" if results.study.pathway else "Annual cost": total_cost(results)}
    for section, labels in (("project", OF_THE_PROJECT), ("business_case", OF_THE_STORAGE)):
        for key, label in labels.items():
            if (value := (summary.get(section) or {}).get(key)) is not None:
                found[label] = 100 * value if "%" in label else value
    if not found.get(OF_THE_PROJECT["least_dscr"]):  # without a loan, it is the project's return
        found.pop(OF_THE_PROJECT["equity_irr"], None)
    for key, label in (("unserved_mwh", "Unserved (MWh)"), ("curtailed_mwh", "Curtailed (MWh)")):
        found[label] = summary["dispatch"].get(key)
    return found


def costs_of(results: Results) -> Amounts:
    """The cost by kind, without a penalty on which the study puts no price."""
    costs, system = results.summary.get("costs") or {}, results.study.system
    return {KINDS[k].label: x - unpriced_cost(system, {k: x}) for k, x in costs.items()}


def side_by_side(a: Amounts, b: Amounts, missing: float, least: float) -> pd.DataFrame:
    """A row for each `quantity`, with its `difference`. One below `least` counts as none."""
    rows = [(name, a.get(name, missing), b.get(name, missing)) for name in {**a, **b}]
    table = pd.DataFrame(rows, columns=["quantity", "a", "b"]).astype({"a": float, "b": float})
    table[["a", "b"]] = table[["a", "b"]].mask(table[["a", "b"]].abs() < least, 0.0)
    difference = table["b"] - table["a"]
    table["difference"] = difference.mask(difference.abs() < least, 0.0)
    return table.dropna(subset=["a", "b"], how="all")
