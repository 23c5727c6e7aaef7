"""A connection's monthly bills, line by line, from what it imported and exported."""

import numpy as np
import pandas as pd

from storeplan.tariffs.billing import Billing, reweighted
from storeplan.tariffs.formula import DEMAND_CHARGES, MINIMUM, NETTING, TIERS

ENERGY, EXPORT, DEMAND, FIXED = "energy", "export", "demand", "fixed"
KIND_ON_THE_BILL = {DEMAND_CHARGES: DEMAND, TIERS: ENERGY, NETTING: EXPORT, MINIMUM: FIXED}
COLUMNS = ("month", "kind", "line", "quantity", "unit", "cost")


def best_netting(import_mw: np.ndarray, export_mw: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """The exports to set against imports: those that gain most by it, up to all that is imported.

    `gain` is each step's import price less its export price.
    """
    order = np.argsort(-gain, kind="stable")
    offered = np.where(gain > 0, export_mw, 0.0)[order]
    netted = np.empty(len(order))
    netted[order] = np.clip(import_mw.sum() - (offered.cumsum() - offered), 0.0, offered)
    return netted


def bill(
    billing: Billing,
    import_mw: np.ndarray,
    export_mw: np.ndarray,
    netted_mw: np.ndarray | None = None,
    *,
    import_price: float | np.ndarray = 0.0,
    export_price: float | np.ndarray = 0.0,
) -> pd.DataFrame:
    """A row for each month and line. A credit is a negative cost.

    The prices are the connection's own, to which the tariff's rates are added. Under net metering,
    `netted_mw` is the part of the export that earns the import price, by default the best part.
    """
    buy, sell = import_price + billing.import_rate, export_price + billing.export_rate
    nets, clock = billing.tariff.export == "net_metering", billing.clock
    if not nets:
        netted_mw = np.zeros(len(buy))
    elif netted_mw is None:
        netted_mw = best_netting(import_mw, export_mw, buy - sell)
    flows = [(ENERGY, "energy", import_mw, buy)]
    if nets:
        flows.append((EXPORT, "net metering credit", netted_mw, -buy))
    if export_mw.any():
        flows.append((EXPORT, "export credit", export_mw - netted_mw, -sell))
    formula = reweighted(billing, 1.0).formula
    values = formula.values(import_mw, export_mw)
    fixed = billing.fixed_daily + billing.fixed_monthly

    lines = []
    for month in clock.months:
        for kind, line, power, price in flows:
            mwh = power[month.steps] * clock.step_hours
            lines.append((month.label, kind, line, mwh.sum(), "MWh", mwh @ price[month.steps]))
        for own in formula.lines:
            if own.month == month.label:
                kind, quantity = KIND_ON_THE_BILL[own.kind], own.quantity.at(values)
                lines.append((own.month, kind, own.label, quantity, own.unit, own.cost.at(values)))
        if fixed.any():
            cost = fixed[month.steps].sum()
            lines.append((month.label, FIXED, "fixed charges", month.share, "month", cost))
    return pd.DataFrame(lines, columns=list(COLUMNS))
