"""How capacity, energy and costs move from period to period."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from storeplan.economics.cost_kinds import INVESTMENT, KINDS, unpriced_cost
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, ReportSection, Table
from storeplan.report.built import NOISE
from storeplan.report.carriers import has_carriers, suffix_of
from storeplan.report.claims import SOLVE_FORMATS
from storeplan.report.pathway.periods import PathwayResults
from storeplan.report.sections.alternatives import UNPRICED, as_stated
from storeplan.report.stack import EnergyStack, read_stacks
from storeplan.report.wording import energy_unit, money_unit
from storeplan.study.schema.year import per_year

HEIGHT = 3.0


def capacity_section(pathway: PathwayResults) -> ReportSection | None:
    """The capacity of generators, farms and stores in each period, for each carrier apart."""
    groups = pathway.standing.groupby("carrier", sort=False)
    figures = [x for name, rows in groups if (x := _capacity_figure(pathway, str(name), rows))]
    return ReportSection("Capacity", figures) if figures else None


def _capacity_figure(pathway: PathwayResults, carrier: str, rows: pd.DataFrame) -> Figure | None:
    by_year = {
        label: _by_year(pathway, rows, "technology", key)
        for key, label in (("mw", "Capacity (MW)"), ("mwh", "Stored energy capacity (MWh)"))
    }
    shown = {label: table for label, table in by_year.items() if len(table.columns)}
    if not shown:
        return None
    figure, panels = style.new_figure(1, len(shown), HEIGHT)
    for axes, (label, table) in zip(panels, shown.items(), strict=True):
        _stacked(axes, table, pathway.colours, label)
    style.legend(figure)
    caption = "What stands in each period, with what exists and has not yet retired."
    caption += f" This is {carrier}. A converter counts by what it takes." * bool(carrier)
    name = f"capacity{suffix_of(pathway.whole.study.system, carrier)}"
    return Figure(name, caption, figure, rows.drop(columns="carrier"))


def energy_section(pathway: PathwayResults) -> ReportSection | None:
    """A figure for each carrier."""
    found: dict[str, dict[int, EnergyStack]] = {}
    for year, period in pathway.periods.items():
        for stack in read_stacks(period, expected=True):
            found.setdefault(stack.carrier, {})[year] = stack
    figures = [_energy_figure(pathway, stacks) for stacks in found.values()]
    return ReportSection("Energy mix", figures) if figures else None


def _energy_figure(pathway: PathwayResults, stacks: dict[int, EnergyStack]) -> Figure:
    rows, colours, demand = [], dict[str, str](), pd.Series(0.0, pathway.years)
    for year, stack in stacks.items():
        yearly = per_year(stack.demand_mw.index[0], stack.hours.sum())
        rows += [(year, layer.label, yearly * stack.mwh(layer.mw)) for layer in stack.layers]
        colours |= {layer.label: layer.colour for layer in stack.layers}
        demand[year] = yearly * stack.mwh(stack.demand_mw)
    data = pd.DataFrame(rows, columns=["year", "source", "energy_mwh"])
    table = _by_year(pathway, data, "source", "energy_mwh")
    table = table[sorted(table, key=lambda label: label == "Curtailed")]
    unit, name = energy_unit(table.abs().sum(axis=1).max())
    figure, (axes,) = style.new_figure(height=HEIGHT + 0.3)
    _stacked(axes, table / unit, colours | pathway.colours, f"Energy ({name} per year)")
    axes.plot(demand.to_numpy() / unit, "D", color=style.INK, mec="white", label="Demand")
    style.legend(figure)
    caption = f"Expected {stack.carrier or 'energy'} in each period. What is taken is negative."
    return Figure(f"energy-mix{stack.suffix}", caption, figure, data)


def costs_section(pathway: PathwayResults) -> ReportSection:
    rows = [
        (year, KINDS[kind].label, cost)
        for year, period in pathway.periods.items()
        for kind, cost in sorted(
            period.summary["costs"].items(), key=lambda k: KINDS[k[0]].cost_class is not INVESTMENT
        )
        if not unpriced_cost(period.study.system, {kind: cost})
    ]
    data, currency = pd.DataFrame(rows, columns=["year", "kind", "annual_cost"]), pathway.currency
    table = _by_year(pathway, data.round(2), "kind", "annual_cost")
    blocks: list[Block] = []
    if len(table.columns):
        unit, name = money_unit(table.abs().sum(axis=1).max(), currency)
        figure, (axes,) = style.new_figure(height=HEIGHT)
        colours = style.technology_colours(table.columns)
        colours |= dict(zip(table.columns, style.PALETTE, strict=False))
        _stacked(axes, table / unit, colours, f"Cost ({name} per year)")
        style.legend(figure)
        caption = "The yearly cost in each period, before discounting."
        blocks.append(Figure("costs", caption, figure, data[data["kind"].isin(table.columns)]))
    headings = {
        "year": "Period",
        "demand_mwh": "Demand (MWh)",
        "co2_t": "CO₂ (t)",
        "investment_cost": f"Investment ({currency})",
        "operating_cost": f"Operation ({currency})",
        "weight": "Weight",
        "present_value": f"Present value ({currency})",
    }
    own = pathway.own_periods[list(headings)].copy()
    unpriced = [unpriced_cost(p.study.system, p.summary["costs"]) for p in pathway.periods.values()]
    own["operating_cost"] -= unpriced
    own["present_value"] -= own["weight"] * unpriced
    own = own.round(3)
    own = own if own["co2_t"].any() else own.drop(columns="co2_t")
    caption = "A year of each period. Its cost, times its weight, is the period's present value."
    return ReportSection(
        "Costs", [*blocks, Table("periods", caption, own, headings, {"year": str})]
    )


def alternatives_section(pathway: PathwayResults) -> ReportSection | None:
    if len(plans := pathway.table("alternatives")) < 2:
        return None
    plans, left_out = as_stated(plans)
    plans["extra_cost"] = (plans["total_cost"] - plans["total_cost"].iloc[0]).round(2)
    sizes = {"storage_mw": "New storage (MW)", "storage_mwh": "New storage (MWh)"}
    headings = {
        "plan": "Pathway",
        "total_cost": f"Present value ({pathway.currency})",
        "extra_cost": "Above this plan",
        **({} if has_carriers(pathway.whole.study.system) else sizes),
        **left_out,
        "status": "Status",
        "gap": "Gap",
    }
    caption = "Each was planned and dispatched in full. The storage is that of the last period."
    caption += UNPRICED * bool(left_out)
    table = Table("alternatives", caption, plans[list(headings)], headings, SOLVE_FORMATS)
    return ReportSection("Alternatives", [table])


def _by_year(pathway: PathwayResults, data: pd.DataFrame, kind: str, value: str) -> pd.DataFrame:
    """A row for each year, and a column for each kind that is ever more than noise."""
    table = data.pivot_table(value, "year", kind, "sum", sort=False)
    table = table.reindex(pathway.years).fillna(0.0)
    return table.loc[:, table.abs().max() > NOISE]


def _stacked(axes: Axes, table: pd.DataFrame, colours: Mapping[str, str], label: str) -> None:
    plots.stacked_bars(axes, table, colours, width=0.6)
    plots.named_ticks(axes, map(str, table.index))
    axes.set(ylabel=label, xlabel="Period")
