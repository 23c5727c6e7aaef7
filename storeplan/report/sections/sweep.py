"""What a sweep's instances show, axis by axis."""

from collections.abc import Iterator

import pandas as pd

from storeplan.economics.comparison import LEAST_AMOUNT, MOSTLY
from storeplan.economics.cost_kinds import (
    AMOUNT_COLUMNS,
    INVESTMENT,
    KINDS,
    NOTHING,
    PENALTY,
    kinds_in,
    unpriced_kinds,
)
from storeplan.economics.verdict import Verdict
from storeplan.experiments.axes import axis_effects
from storeplan.experiments.instance_totals import EMITTED
from storeplan.experiments.sweep import STORE_COLUMNS
from storeplan.files.hints import counted
from storeplan.report.blocks import Block, ReportSection, Table, Text
from storeplan.report.claims import SOLVE_FORMATS, gap_text
from storeplan.report.saving import INCURRED, amount
from storeplan.report.sections import sweep_figures
from storeplan.report.sections.alternatives import as_stated
from storeplan.report.sections.fronts import Front, front_figures
from storeplan.report.sections.options import money_columns
from storeplan.report.sections.sweep_figures import Sweep
from storeplan.report.wording import listing, money
from storeplan.results import Results
from storeplan.study.schema.study import Study
from storeplan.study.schema.system import System

BUILT_MWH = 1e-3
TIED = "Sites tie in the study's own plan, so the stores of one technology are added up here."


def sweep_section(results: Results) -> ReportSection | None:
    table, study = results.table("instances"), results.study
    if table is None or not study.sweep:
        return None
    axes = [f"{axis} (axis)" if f"{axis} (axis)" in table else axis for axis in study.sweep]
    idle = _idle_axes(study, table)
    table, left_out = as_stated(table)
    front = Front.of(study, table.copy())
    table[axes] = table[axes].astype(str)
    stores = [key.removesuffix(" energy_mwh") for key in table if key.endswith(" energy_mwh")]
    tied = bool(Verdict.stored(results).tied_buses)
    if tied:
        table, stores = _by_technology(table, stores, study.system)
    unpriced = unpriced_kinds(study.system) if left_out else []
    # Operation comes first, so that fuel lies at the bottom of a stack.
    kinds = sorted(KINDS, key=lambda kind: KINDS[kind].cost_class is INVESTMENT)
    costs = {
        f"{kind}_cost": KINDS[kind].label
        for kind in kinds
        if kind not in unpriced or kind not in AMOUNT_COLUMNS
    }
    if len(stores) <= 3 and all(f"{store} operating_cost" in table for store in stores):
        del costs["storage_cost"], costs["storage_operation_cost"]
        for store in stores:
            costs |= {
                f"{store} investment_cost": f"{store}, investment",
                f"{store} operating_cost": f"{store}, operation",
            }
    paid = [key for key in costs if key in table and table[key].abs().max() > NOTHING]
    costs = {key: costs[key] for key in paid}
    stores = sorted(stores, key=lambda store: -table[f"{store} energy_mwh"].max())[:3]
    lines = [key.removesuffix(" capacity_mw") for key in table if key.endswith(" capacity_mw")]
    sweep = Sweep(table, axes, stores, lines, costs, study.currency)
    sentences = [_opening(sweep), *idle, *_penalties(sweep, study.system), *[TIED] * tied]
    blocks: list[Block] = [Text(" ".join(sentences), in_summary=True)]
    blocks += front_figures(front) if front else ()
    if front and len(axes) == 1 and not study.paper:  # the curves show all that these would
        blocks.append(sweep_figures.by_instance(sweep))
    else:
        blocks += sweep_figures.figures(sweep)
    blocks += _means(sweep)
    of_stores = {f"{store} {size}" for store in stores for size in ("power_mw", "energy_mwh")}
    sizes = [key for key in table if key in of_stores]
    of_money, formats = money_columns(study.currency)
    more = {key: of_money[key] for key in ("capital", "npv", "irr", "payback_years")}
    more |= {EMITTED: "CO₂ (t/year)", "co2_shadow_price": f"Its shadow price ({study.currency}/t)"}
    more = {key: label for key, label in more.items() if key in table and table[key].any()}
    columns = ["instance", *axes, "objective", *more, *sizes, *sweep.units, *left_out]
    shown = table[[*columns, "status", "gap"]]
    headings = {axis: axis for axis in axes} | sweep.headings | more | left_out
    caption = "Each instance. instances.csv has their settings, lines and costs by kind as well."
    formats |= SOLVE_FORMATS
    blocks.append(Table("instances", caption, shown, headings, formats, folded=len(shown) > 12))
    return ReportSection("Sweep", blocks)


def _idle_axes(study: Study, table: pd.DataFrame) -> list[str]:
    return [
        f"The axis {row.axis} moves {'the money, but no size' if row.moves_value else 'nothing'}."
        for row in axis_effects(study, table).itertuples()
        if not row.moves_plan
    ]


def _by_technology(
    table: pd.DataFrame, stores: list[str], system: System
) -> tuple[pd.DataFrame, list[str]]:
    """The instances with each technology's stores summed, and the technologies' names."""
    technology = {store.name: store.technology or store.name for store in system.stores}
    groups: dict[str, list[str]] = {}
    for store in stores:
        groups.setdefault(technology.get(store, store), []).append(store)
    sums = {
        f"{name} {key}": table[[f"{store} {key}" for store in own]].sum(axis=1)
        for name, own in groups.items()
        for key in (*STORE_COLUMNS, "operating_cost")
        if all(f"{store} {key}" in table for store in own)
    }
    return table.assign(**sums), list(groups)


def _penalties(sweep: Sweep, system: System) -> Iterator[str]:
    """The instances that incur a penalty without a price, or whose cost is mostly a penalty."""
    table = sweep.table
    turnover = table[list(sweep.costs)].abs().sum(axis=1)
    for kind in kinds_in(PENALTY):
        key, column = f"{kind}_cost", AMOUNT_COLUMNS.get(kind)
        if key in sweep.costs and (count := int((table[key] > MOSTLY * turnover).sum())):
            price = KINDS[kind].price_key and f", which system.{KINDS[kind].price_key} prices"
            yield (
                f"In {counted(count, 'instance')}, most of the cost is the penalty for "
                f"{KINDS[kind].noun}{price or ''}."
            )
        left_out = key not in sweep.costs and kind in unpriced_kinds(system) and column in table
        if left_out and (count := int((table[column] >= LEAST_AMOUNT).sum())):
            most = INCURRED[kind].format(f"up to {amount(kind, table[column].max())} a year")
            yield (
                f"In {counted(count, 'instance')} the plan {most}. The study puts no price on "
                "that, so these costs leave it out."
            )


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
        proof += f"; the widest gap is {gap_text(table['gap'].max())}"
    builds = f" They build {listing(built)}." if built else ""
    year = "a year" + ", with their risk premiums" * ("risk_premium_cost" in sweep.costs)
    return f"The {counted(len(table), 'instance')} cost {least} to {most} {year}.{builds} {proof}."


def _means(sweep: Sweep) -> list[Table]:
    """A table of means for each axis, with a column for each of its values."""
    table, tables = sweep.table, []
    rows = {sweep.headings[key]: table[key] for key in (*sweep.costs, "objective")}
    if "fuel_cost" in sweep.costs and not (table[list(sweep.costs)] < 0).any(axis=None):
        rows["Fuel's share of the total (%)"] = 100 * table["fuel_cost"] / table["objective"]
    for store in sweep.stores:
        mwh, mw = f"{store} energy_mwh", f"{store} power_mw"
        rows |= {sweep.headings[key]: table[key] for key in (mwh, mw)}
        rows[f"{store}, built in (% of instances)"] = 100.0 * (table[mwh] > BUILT_MWH)
    rows |= {sweep.headings[key]: table[key] for key in sweep.units}
    values = pd.DataFrame(rows)
    for i, axis in enumerate(sweep.axes, start=1):
        means = values.groupby(table[axis], sort=False).mean().T
        means.insert(len(means.columns), "all", values.mean(), allow_duplicates=True)
        frame = means.rename_axis(index="quantity", columns=None).reset_index()
        headings = {value: value for value in means} | {"quantity": ""}
        tables.append(Table(f"sweep_means_{i}", f"Means by {axis}.", frame, headings, folded=True))
    return tables
