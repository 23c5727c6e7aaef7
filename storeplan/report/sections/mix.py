"""Where the energy comes from, in all and by month."""

import calendar
from collections.abc import Iterator

import numpy as np
import pandas as pd

from storeplan.economics.operated import expected_sum
from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, Heading, ReportSection, Table, Text
from storeplan.report.carriers import measured_as
from storeplan.report.stack import EnergyStack, read_stacks
from storeplan.report.wording import energy_unit, heading, number, percent
from storeplan.results import Results
from storeplan.study.calendar import wall_clock
from storeplan.study.schema.study import Study


def mix_section(results: Results) -> ReportSection | None:
    """The energy of each technology, for each carrier apart."""
    if not (stacks := read_stacks(results, expected=True)):
        return None
    blocks = [block for stack in stacks for block in _of_a_carrier(results.study, stack)]
    if (units := results.table("generators")) is not None:
        converts = units["name"].isin(list(measured_as(results.study.system)))
        blocks += [Heading("The units")] if stacks[0].carrier else []
        blocks += _generators(units[~converts], stacks[0].hours.sum()) if any(~converts) else []
        blocks += [_converters(results)] if any(converts) else []
    return ReportSection("Energy mix", blocks)


def _of_a_carrier(study: Study, stack: EnergyStack) -> Iterator[Block]:
    if stack.carrier:
        yield Heading(heading(stack.carrier))
    totals = pd.DataFrame(
        [(layer.label, stack.mwh(layer.mw)) for layer in stack.layers],
        columns=["source", "energy_mwh"],
    )
    totals["share_of_demand"] = totals["energy_mwh"] / (stack.mwh(stack.demand_mw) or np.nan)
    yield _total_figure(stack, totals)
    months = wall_clock(pd.DatetimeIndex(stack.demand_mw.index), study.timezone).month.to_numpy()
    if len(set(months)) > 1 and not study.system.step_weights:
        yield _monthly_figure(stack, months)
    headings = {"source": ""}
    caption = f"The {stack.carrier or 'energy'} mix over the dispatched period."
    shown, formats = totals.dropna(axis=1, how="all"), {"share_of_demand": percent}
    yield Table(f"energy-mix{stack.suffix}", caption, shown, headings, formats, True)


def _converters(results: Results) -> Table:
    """A row for each output, by technology."""
    system, schedule = results.study.system, results.schedule()
    at, step = {bus.name: bus.carrier for bus in system.buses}, results.study.step_hours
    units = results.read("generators.csv").iloc[[n for n, _ in system.ports]]
    rows = units.assign(
        takes=units["bus"].map(at),
        gives=[at[output.bus] for _, output in system.ports],
        given_mwh=step * expected_sum(schedule, schedule["converted"].values),
    )
    sums = ["capacity_mw", "consumed_mwh", "given_mwh"]
    table = rows.groupby(["technology", "takes", "gives"], sort=False)[sums].sum().round(4)
    table["efficiency"] = table["given_mwh"] / table["consumed_mwh"].replace(0, np.nan)
    headings = {
        "capacity_mw": "Capacity (MW taken)",
        "consumed_mwh": "Taken (MWh)",
        "efficiency": "Mean efficiency",
    }
    caption = "The converters over the dispatched period, with a row for each output."
    return Table("converters", caption, table.reset_index(), headings, {"efficiency": percent})


def _generators(units: pd.DataFrame, hours: float) -> list[Block]:
    sums = ["capacity_mw", "added_mw", "output_mwh", "consumed_mwh", "co2_t"]
    # With months kept apart, the capacity that was operated is not that of the largest month.
    most = (units["output_mwh"] / units["capacity_factor"]).fillna(units["capacity_mw"] * hours)
    table = units.assign(most=most).groupby("technology")[[*sums, "most"]].sum()
    table["capacity_factor"] = table["output_mwh"] / table.pop("most").replace(0, np.nan)
    table = table.sort_values("output_mwh", ascending=False, kind="stable").round(4).reset_index()
    table = table.drop(columns=[key for key in ("added_mw", *sums[3:]) if not table[key].any()])
    headings = {"added_mw": "Of it new (MW)"}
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
        f"{heading(stack.carrier or 'energy')} over the dispatched period{shares}. What is taken "
        f"from the grid is negative; curtailed energy never enters it. {stack.whose}"
    )
    return Figure(f"energy-mix{stack.suffix}", caption.strip(), figure, totals)


def _monthly_figure(stack: EnergyStack, months: np.ndarray) -> Figure:
    # Mean power, since months differ in length and may be dispatched only in part.
    steps = pd.DataFrame({"hours": stack.hours, "demand_mw": stack.demand_mw})
    data = steps.groupby(months, sort=False).agg({"hours": "sum", "demand_mw": "mean"})
    figure, (axes,) = style.new_figure(height=3.3)
    means = pd.DataFrame({layer.label: layer.mw for layer in stack.layers})
    means = means.groupby(months, sort=False).mean()
    plots.stacked_bars(axes, means, {each.label: each.colour for each in stack.layers})
    if (mw := data["demand_mw"].to_numpy()).any():
        axes.plot(mw, "D", color=style.INK, mec="white", markersize=5, label="Demand")
    data = data.join(means.add_suffix(" (MW)"))
    plots.named_ticks(axes, [calendar.month_abbr[month] for month in data.index])
    axes.set_ylabel("Mean power (MW)")
    style.legend(figure)
    caption = f"The {stack.carrier or 'energy'} mix in each calendar month. {stack.whose}".strip()
    data = data.rename_axis("month").reset_index()
    return Figure(f"energy-mix-by-month{stack.suffix}", caption, figure, data)
