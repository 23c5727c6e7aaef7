"""Each unit's fuel, running hours and starts."""

import pandas as pd

from storeplan.report import plots, style
from storeplan.report.blocks import Block, Figure, ReportSection, Table, Text
from storeplan.report.built import study_colours
from storeplan.report.wording import money, money_unit, number, percent
from storeplan.results import Results

UNITS_DRAWN = 16


def units_section(results: Results) -> ReportSection | None:
    """The units' operation. None unless some unit is committed or burns litres."""
    if (units := results.table("units")) is None:
        return None
    currency, hours = results.study.currency, results.operated_hours
    ran = units[units["running_hours"] > 0]
    text = (
        f"In the {number(hours)} hours that were operated, {len(ran):,} of {len(units):,} units "
        f"ran. They gave {number(round(units['output_mwh'].sum(), 3))} MWh, with "
        f"{number(units['starts'].sum())} starts, for {money(units['fuel_cost'].sum(), currency)} "
        "of fuel"
    )
    if "fuel_litres" in units:
        text += f" ({number(round(units['fuel_litres'].sum()))} litres, idling included)"
    idle = units["no_load_cost"].sum()
    text += f" and {money(idle, currency)} of no-load running." if idle else "."
    headings = {
        "name": "Unit",
        "capacity_mw": "Capacity (MW)",
        "output_mwh": "Output (MWh)",
        "running_hours": "Running hours",
        "mean_loading": "Mean loading",
        "starts": "Starts",
        "fuel_litres": "Fuel (litres)",
        "fuel_cost": f"Fuel ({currency})",
        "co2_cost": f"CO₂ ({currency})",
        "no_load_cost": f"No-load ({currency})",
        "start_cost": f"Starts and stops ({currency})",
    }
    blocks: list[Block] = [Text(text)]
    if len(ran) > 1:
        blocks.append(_figure(ran, study_colours(results.study, ran["technology"]), currency))
    caption = "Each unit over the period. Hours in a unit's lead time count as running."
    shown = pd.concat([ran, units.drop(ran.index)])[
        [key for key in headings if key in units]
    ].round(4)
    blocks.append(Table("units", caption, shown, headings, {"mean_loading": percent}))
    return ReportSection("Units", blocks)


def _figure(ran: pd.DataFrame, colours: dict[str, str], currency: str) -> Figure:
    shown = ran.nlargest(UNITS_DRAWN, "output_mwh").sort_index()
    unit, unit_name = money_unit(shown["fuel_cost"].abs().max(), currency)
    columns = {
        f"Fuel ({unit_name})": shown["fuel_cost"] / unit,
        "Running hours": shown["running_hours"],
    }
    columns |= {"Starts": shown["starts"]} if shown["starts"].any() else {}
    figure, panels = style.new_figure(1, len(columns), 0.7 + 0.2 * len(shown), sharey=True)
    for axes, (label, values) in zip(panels, columns.items(), strict=True):
        bars = shown["technology"].map(colours)
        plots.labelled_bars(axes, shown["name"], values.fillna(0), values.map(number), bars)
        axes.locator_params(axis="x", nbins=3)
        axes.set_xlabel(label)
    which = "each unit that ran" if len(shown) == len(ran) else "the units that gave most"
    what = "Fuel, running hours and starts" if "Starts" in columns else "Fuel and running hours"
    return Figure("units", f"{what} of {which}.", figure, ran)
