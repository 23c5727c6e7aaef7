"""Where the energy comes from, in all and by month."""

import calendar

import numpy as np
import pandas as pd

from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, ReportSection, Table, Text
from storeplan.report.stack import EnergyStack, read_stack
from storeplan.report.wording import energy_unit, number, percent
from storeplan.results import Results
from storeplan.study.calendar import wall_clock


def mix_section(results: Results) -> ReportSection | None:
    """The energy of each technology."""
    stack = read_stack(results, expected=True)
    if stack is None or not stack.layers:
        return None
    demand_mwh = stack.demand_mw.sum() * stack.step_hours
    totals = pd.DataFrame(
        [(layer.label, layer.mw.sum() * stack.step_hours) for layer in stack.layers],
        columns=["source", "energy_mwh"],
    )
    totals["share_of_demand"] = totals["energy_mwh"] / (demand_mwh or np.nan)
    blocks: list[Block] = [_total_figure(stack, totals)]
    times = pd.DatetimeIndex(stack.demand_mw.index)
    months = wall_clock(times, results.study.timezone).month.to_numpy()
    if len(set(months)) > 1:
        blocks.append(_monthly_figure(stack, months))
    headings = {"source": "", "energy_mwh": "Energy (MWh)", "share_of_demand": "Share of demand"}
    caption = "The energy mix over the dispatched period."
    shown = totals.dropna(axis=1, how="all")
    blocks.append(Table("energy-mix", caption, shown, headings, {"share_of_demand": percent}, True))
    if (units := results.table("generators")) is not None:
        blocks += _generators(units, len(times) * stack.step_hours)
    return ReportSection("Energy mix", blocks)


def _generators(units: pd.DataFrame, hours: float) -> list[Block]:
    sums = ["capacity_mw", "added_mw", "output_mwh", "consumed_mwh", "co2_t"]
    # With months kept apart, the capacity that was operated is not that of the largest month.
    most = (units["output_mwh"] / units["capacity_factor"]).fillna(units["capacity_mw"] * hours)
    table = units.assign(most=most).groupby("technology")[[*sums, "most"]].sum()
    table["capacity_factor"] = table["output_mwh"] / table.pop("most").replace(0, np.nan)
    table = table.sort_values("output_mwh", ascending=False, kind="stable").round(4).reset_index()
    table = table.drop(columns=[key for key in ("added_mw", *sums[3:]) if not table[key].any()])
    headings = {
        "added_mw": "Of it new (MW)",
    }
    caption, formats = "The generators over the dispatched period.", {"capacity_factor": percent}
    blocks: list[Block] = [
        Table("generators-by-technology", caption, table, headings, formats, True)
    ]
    if "co2_t" in table:
        emitted = number(table["co2_t"].sum())
        blocks.insert(0, Text(f"The generators emit {emitted} t of CO₂ in the dispatched period."))
    return blocks


def _total_figure(stack: EnergyStack, totals: pd.DataFrame) -> Figure:
    figure, (axes,) = style.new_figure(height=0.65 + 0.22 * len(totals))
    unit, unit_name = energy_unit(totals["energy_mwh"].abs().max())
    amounts = totals["energy_mwh"] / unit
    labels = amounts.map(number)
    if shares := ", with its share of demand" * bool(totals["share_of_demand"].notna().all()):
        labels += " (" + totals["share_of_demand"].map(percent) + ")"
    colours = [layer.colour for layer in stack.layers]
    plots.labelled_bars(axes, totals["source"], amounts, labels, colours)
    axes.set_xlabel(f"Energy ({unit_name})")
    caption = (
        f"Energy over the dispatched period{shares}. What is taken from the grid "
        f"is negative; curtailed energy never enters it. {stack.whose}"
    )
    return Figure("energy-mix", caption.strip(), figure, totals)


def _monthly_figure(stack: EnergyStack, months: np.ndarray) -> Figure:
    # Mean power, since months differ in length and may be dispatched only in part.
    demand = stack.demand_mw.groupby(months, sort=False)
    data = pd.DataFrame({"hours": demand.size() * stack.step_hours, "demand_mw": demand.mean()})
    figure, (axes,) = style.new_figure(height=3.3)
    means = pd.DataFrame({layer.label: layer.mw for layer in stack.layers})
    means = means.groupby(months, sort=False).mean()
    entries = plots.stacked_bars(axes, means, {each.label: each.colour for each in stack.layers})
    (entries["Demand"],) = axes.plot(
        data["demand_mw"].to_numpy(), "D", color=style.INK, markeredgecolor="white", markersize=5
    )
    data = data.join(means.add_suffix(" (MW)"))
    plots.named_ticks(axes, [calendar.month_abbr[month] for month in data.index])
    axes.set_ylabel("Mean power (MW)")
    style.legend(figure, entries)
    caption = f"The mix in each calendar month. {stack.whose}".strip()
    return Figure("energy-mix-by-month", caption, figure, data.rename_axis("month").reset_index())
