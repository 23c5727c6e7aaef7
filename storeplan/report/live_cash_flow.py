"""A cash flow as a spreadsheet's formulas, so that its reader can change the discount rate.

    discounted(t) = net(t) / (1 + nominal rate)^t

The residual value is the annuities that the assets have yet to earn, so it moves with the rate too.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from storeplan.report.cash_flows import FLOWS, LOAN
from storeplan.report.workbook import MONEY, SHARE, Formula, Sheet, SummaryRow
from storeplan.study.schema.finance import annuity

RESIDUAL = ("residual_price", "life_years", "years_left")


def _letters(frame: pd.DataFrame) -> dict[str, str]:
    return {str(name): xl_col_to_name(n) for n, name in enumerate(frame.columns)}


def with_residuals(purchases: pd.DataFrame, rate: float) -> pd.DataFrame:
    """`purchases.csv` with what is left of each part at the end, in the money of year 0."""
    at, cells = _letters(purchases), []
    for row, part in enumerate(purchases.itertuples(), start=2):
        price, life, left = (f"{at[key]}{row}" for key in RESIDUAL)
        share = part.years_left and annuity(rate, part.life_years) / annuity(rate, part.years_left)
        text = f"=IF({left}>0,{price}*PMT(discount_rate,{life},-1)/PMT(discount_rate,{left},-1),0)"
        cells.append(Formula(text, part.residual_price * share))
    return purchases.assign(residual_value=cells)


@dataclass(frozen=True, eq=False)
class LiveCashFlow:
    name: str
    """Of its table and of its sheet."""
    flows: pd.DataFrame
    figures: dict[str, Any]
    """Its `npv` and `irr`, and the `inflation` that its sums hold."""
    purchases: pd.DataFrame | None
    """As `with_residuals` gives them."""
    only_storage: bool

    @property
    def _rate(self) -> str:
        return "nominal_rate" if self.figures.get("inflation") else "discount_rate"

    @property
    def residual(self) -> Formula | None:
        """The last year's residual value. None if the purchases do not account for it."""
        if (parts := self.purchases) is None:
            return None
        at, last = _letters(parts), self.flows.iloc[-1]
        cells = f"purchases!{{0}}2:{{0}}{len(parts) + 1}".format
        values, kinds = cells(at["residual_value"]), cells(at["kind"])
        text = f'SUMIF({kinds},"storage",{values})' if self.only_storage else f"SUM({values})"
        counted = parts[parts["kind"] == "storage"] if self.only_storage else parts
        value = sum(cell.value for cell in counted["residual_value"])
        if inflation := self.figures.get("inflation"):
            text += f"*(1+inflation)^{last['year']:g}"
            value *= (1 + inflation) ** last["year"]
        agrees = np.isclose(value, last["residual_value"], rtol=1e-9, atol=1e-6)
        agrees = agrees and not self.flows["residual_value"].iloc[:-1].any()
        return Formula(f"={text}", last["residual_value"]) if agrees else None

    def sheet(self, caption: str) -> Sheet:
        flows, at = self.flows, _letters(self.flows)

        def total(*keys: str) -> str:
            return "+".join(f"{at[key]}{{row}}" for key in keys if key in at)

        templates = {
            "net": total(*FLOWS),
            "cumulative": f"SUM({at['net']}$2:{at['net']}{{row}})",
            "discounted": f"{at['net']}{{row}}/(1+{self._rate})^{at['year']}{{row}}",
            "cumulative_discounted": f"SUM({at['discounted']}$2:{at['discounted']}{{row}})",
            "equity": total("net", *LOAN),
        }
        live: dict[str, list[Any]] = {
            key: [Formula(f"={text.format(row=n)}", x) for n, x in enumerate(flows[key], start=2)]
            for key, text in templates.items()
            if key in flows
        }
        if residual := self.residual:
            live["residual_value"] = [*flows["residual_value"].iloc[:-1], residual]
        formats = {str(key): MONEY for key in flows if "year" not in str(key)} | {"dscr": "0.00"}
        return Sheet(self.name, f"{self.name}.csv", caption, flows.assign(**live), formats)

    def rows(self, currency: str) -> list[SummaryRow]:
        """Its figures, for the summary sheet."""
        own, at, last = self.figures, _letters(self.flows), len(self.flows) + 1

        def years(key: str, first: int = 0) -> str:
            return f"{self.name}!{at[key]}{first + 2}:{at[key]}{last}"

        def rate(label: str, key: str, column: str, remark: str) -> SummaryRow:
            if own[key] is None:
                return SummaryRow(label, "none", "No one rate fits these flows.")
            formula = Formula(f"=IRR({years(column)},{own[key]:.4f})", own[key])
            return SummaryRow(label, formula, remark, number_format=SHARE)

        first = f"{self.name}!{at['net']}2"
        npv = Formula(f"={first}+NPV({self._rate},{years('net', 1)})", own["npv"])
        fixed = self.flows["residual_value"].any() and not self.residual
        remark = "The residual value stays as at the study's own rate." if fixed else ""
        nominal = "With inflation." if own.get("inflation") else ""
        rows = [
            SummaryRow(f"Capital cost ({currency})", own["capital"]),
            SummaryRow(f"Net present value ({currency})", npv, remark),
            rate("Internal rate of return", "irr", "net", nominal),
        ]
        if own.get("loan"):
            rows.append(rate("Owner's return", "equity_irr", "equity", "After the loan."))
        payback = "none" if own["payback_years"] is None else own["payback_years"]
        rows.append(SummaryRow("Payback (years)", payback, "Not discounted.", number_format="0.0"))
        return rows
