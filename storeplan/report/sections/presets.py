"""The published figures that the study's stores start from."""

import pandas as pd

from storeplan.report.blocks import ReportSection, Table, Text
from storeplan.report.wording import listing, number, percent
from storeplan.results import Results
from storeplan.study.presets import exchange_rate, figures_used

PARTS = {"charge_power": "charging power", "charge": "charging", "discharge": "discharging"}
SIDES = {"grid": " at the grid", "store": " in the store"}


def presets_section(results: Results) -> ReportSection | None:
    study = results.study
    used = [(row, figure) for row in study.system.storage for figure in figures_used(row)]
    if not used:
        return None
    table = pd.DataFrame(
        {
            "store": row.name,
            "preset": f"{row.preset}, {row.preset_year}",
            "figure": f"{f.figure.capitalize()}, {PARTS.get(f.part, f.part)}",
            "value": f.value,
            "unit": f"{f.currency} {f.unit}{SIDES.get(f.side, '')}".strip(),
            "source": f.source,
        }
        for row, f in used
    )
    text = "These figures are as PyPSA's technology-data gathers them."
    for source, year in sorted({(f.currency, f.price_year) for _, f in used if f.currency}):
        rate = exchange_rate(source, study.currency, study.finance.exchange_rates)
        converted = "" if rate == 1 else f", taken at {number(rate, 6)} {study.currency} each"
        text += f" Costs are in {source} of {year}{converted}."
        text += " The study's other prices should be of that year too."
    rates = dict.fromkeys(percent(row.interest_rate) for row, f in used if f.currency)
    text += f" They are financed at {listing(list(rates))} a year." * bool(rates)
    caption = "The figures of each preset that its row does not override."
    shown = Table("presets", caption, table, {}, {"value": lambda v: number(v, 4)}, True)
    return ReportSection("Technologies", [Text(text), shown])
