"""What a sweep's instances show, axis by axis."""

import pandas as pd

from storeplan.files.hints import counted
from storeplan.report.blocks import Block, ReportSection, Table, Text
from storeplan.report.sections import sweep_figures
from storeplan.report.sections.costs import INVESTMENT, OPERATION, kind_label
from storeplan.report.sections.sweep_figures import Sweep
from storeplan.report.wording import listing, money, percent
from storeplan.results import Results

BUILT_MWH = 1e-3


def sweep_section(results: Results) -> ReportSection | None:
    table, study = results.table("instances"), results.study
    if table is None or not study.sweep:
        return None
    axes = [f"{axis} (axis)" if f"{axis} (axis)" in table else axis for axis in study.sweep]
    table[axes] = table[axes].astype(str)
    stores = [key.removesuffix(" energy_mwh") for key in table if key.endswith(" energy_mwh")]
    kinds = [*OPERATION, *INVESTMENT, "risk_premium", *results.summary.get("costs", {})]
    costs = {f"{kind}_cost": kind_label(kind) for kind in kinds}
    if len(stores) <= 3 and all(f"{store} operating_cost" in table for store in stores):
        del costs["storage_cost"], costs["storage_operation_cost"]
        for store in stores:
            costs |= {
                f"{store} investment_cost": f"{store}, investment",
                f"{store} operating_cost": f"{store}, operation",
            }
    costs = {
        key: label
        for key, label in costs.items()
        if key in table and table[key].abs().max() > 0.005
    }
    stores = sorted(stores, key=lambda store: -table[f"{store} energy_mwh"].max())[:3]
    lines = [key.removesuffix(" capacity_mw") for key in table if key.endswith(" capacity_mw")]
    sweep = Sweep(table, axes, stores, lines, costs, study.currency)
    blocks: list[Block] = [
        Text(_opening(sweep), lead=True),
        *sweep_figures.figures(sweep),
        *_means(sweep),
    ]
    sizes = [
        key
        for key in table
        if key.endswith((" power_mw", " energy_mwh")) and key.rsplit(" ", 1)[0] in stores
    ]
    shown = table[["instance", *axes, "status", "objective", "gap", *sizes, *sweep.units]]
    caption = "Each instance. instances.csv has their settings, lines and costs by kind as well."
    blocks.append(Table("instances", caption, shown, sweep.headings, {"gap": percent}, folded=True))
    return ReportSection("Sweep", blocks)


def _opening(sweep: Sweep) -> str:
    table = sweep.table
    least, most = (
        money(cost, sweep.currency) for cost in (table["objective"].min(), table["objective"].max())
    )
    built = [
        f"{store} in {(table[f'{store} energy_mwh'] > BUILT_MWH).sum()}" for store in sweep.stores
    ]
    proven = table["status"] == "optimal"
    proof = f"Of these instances, {proven.sum()} are proven to their requested gap"
    if proven.all():
        proof = "Each is proven to its requested gap"
    if table["gap"].notna().any():
        proof += f"; the widest gap is {percent(table['gap'].max())}"
    builds = f" They build {listing(built)}." if built else ""
    year = "a year" + ", with their risk premiums" * ("risk_premium_cost" in sweep.costs)
    return f"The {counted(len(table), 'instance')} cost {least} to {most} {year}.{builds} {proof}."


def _means(sweep: Sweep) -> list[Table]:
    """For each axis, a column per value."""
    table, tables = sweep.table, []
    rows = {sweep.headings[key]: table[key] for key in (*sweep.costs, "objective")}
    if "fuel_cost" in sweep.costs and not (table[list(sweep.costs)] < 0).any(axis=None):
        rows["Fuel's share of the total (%)"] = 100 * table["fuel_cost"] / table["objective"]
    for store in sweep.stores:
        rows |= {
            sweep.headings[key]: table[key] for key in (f"{store} energy_mwh", f"{store} power_mw")
        }
        rows[f"{store}, built in (% of instances)"] = 100.0 * (
            table[f"{store} energy_mwh"] > BUILT_MWH
        )
    rows |= {sweep.headings[key]: table[key] for key in sweep.units}
    values = pd.DataFrame(rows)
    for i, axis in enumerate(sweep.axes, start=1):
        means = values.groupby(table[axis], sort=False).mean().T
        means.insert(len(means.columns), "all", values.mean(), allow_duplicates=True)
        frame = means.rename_axis(index="quantity", columns=None).reset_index()
        tables.append(
            Table(f"sweep_means_{i}", f"Means by {axis}.", frame, {"quantity": ""}, folded=i > 1)
        )
    return tables
