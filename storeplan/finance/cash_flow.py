"""A project's cash in the money of each year: after tax, and then after a loan.

With S the saving and U the upkeep in the money of year 0, inflation i and escalation e:

    earnings(t) = (S (1 + e)^t - U) (1 + i)^t
    tax(t) = tax_rate × (earnings(t) - depreciation(t))

Replacements and the residual value rise with inflation, and have no part in the tax.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from storeplan.finance.discounting import discounted, internal_rate, payback_years
from storeplan.finance.investment import Investment
from storeplan.study.schema.finance import Finance, annuity

LONGEST_DEFAULT_YEARS = 30
"""A cavern may last a century, but nobody plans cash that far. Its residual value counts."""
MACRS = {
    "macrs-5": (20.00, 32.00, 19.20, 11.52, 11.52, 5.76),
    "macrs-7": (14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46),
    "macrs-15": (5.00, 9.50, 8.55, 7.70, 6.93, 6.23, 5.90, 5.90)
    + (5.91, 5.90, 5.91, 5.90, 5.91, 5.90, 5.91, 2.95),
}
"""In per cent, with the half-year convention: Table A-1 of the IRS's Publication 946."""
EARNINGS = ("saving", "capacity_fade", "upkeep")
CASH = ("capital", "grant", *EARNINGS, "tax", "tax_credit", "replacement", "residual_value")
"""The columns that add up to `net`."""
LOAN = ("loan", "interest", "repayment", "interest_tax_saving")
"""With `net`, they add up to `equity`."""


@dataclass(frozen=True, eq=False)
class Terms:
    """A study's `finance`, with its years and its real discount rate settled."""

    finance: Finance
    years: int
    rate: float

    @classmethod
    def of(cls, finance: Finance, life_years: float, rate: float) -> "Terms":
        """What `finance` leaves out follows an asset of this life and interest rate."""
        years = finance.project_years or min(int(np.ceil(life_years)), LONGEST_DEFAULT_YEARS)
        return cls(finance, years, rate if finance.discount_rate is None else finance.discount_rate)

    @property
    def nominal_rate(self) -> float:
        return self.rate + self.finance.inflation * (1 + self.rate)

    def course(self, savings: Mapping[str, float]) -> np.ndarray:
        """In each year from 0, what these savings by kind come to before inflation."""
        year, total = np.arange(self.years + 1), np.zeros(self.years + 1)
        for kind, amount in savings.items():
            path = np.array(self.finance.yearly_paths.get(kind, (1.0,)))
            total[1:] += amount * path[np.minimum(year[:-1], len(path) - 1)]
        return total * (1 + self.finance.escalation) ** year

    def worth(self, saving: np.ndarray | None = None) -> float:
        """The present value of such a course after tax. By default, of one unit a year."""
        saving = self.course({"": 1.0}) if saving is None else saving
        return (1 - self.finance.tax_rate) * float(discounted(saving, self.rate).sum())

    def write_off(self, life_years: float) -> np.ndarray:
        """The share of an asset that is depreciated in each year of its age, from 0."""
        if isinstance(table := self.finance.depreciation, str):
            return np.append(0.0, MACRS[table]) / 100
        count = self.finance.depreciation_years or min(int(np.ceil(life_years)), self.years)
        return np.append(0.0, table or np.full(count, 1 / count))


@dataclass(frozen=True, eq=False)
class CashFlow:
    terms: Terms
    columns: Mapping[str, np.ndarray]
    """By year from 0: those of `CASH` and `LOAN`, with outlays negative, and `depreciation`."""

    def __sub__(self, other: "CashFlow") -> "CashFlow":
        """What it brings beyond another course of action."""
        return CashFlow(self.terms, {k: v - other.columns[k] for k, v in self.columns.items()})

    def total(self, *names: str) -> np.ndarray:
        return np.sum([self.columns[name] for name in names], axis=0)

    @cached_property
    def net(self) -> np.ndarray:
        return self.total(*CASH)

    @property
    def capital(self) -> float:
        """In the money of year 0."""
        return 0.0 - float(discounted(self.columns["capital"], self.terms.finance.inflation).sum())

    @property
    def npv(self) -> float:
        return float(discounted(self.net, self.terms.nominal_rate).sum())

    @property
    def irr(self) -> float | None:
        return internal_rate(self.net, self.terms.nominal_rate)

    def payback_years(self, rate: float = 0.0) -> float | None:
        """Without the residual value, since an asset that is not sold pays nothing back."""
        return payback_years(discounted(self.net - self.columns["residual_value"], rate))

    @property
    def equity_irr(self) -> float | None:
        return internal_rate(self.total(*CASH, *LOAN), self.terms.nominal_rate)

    @property
    def cover_ratios(self) -> np.ndarray:
        """Each year's earnings over its debt service, and NaN in a year without any."""
        service = -self.total("interest", "repayment")
        return self.total(*EARNINGS) / np.where(service > 0, service, np.nan)

    @property
    def least_dscr(self) -> float | None:
        ratios = self.cover_ratios
        return None if np.isnan(ratios).all() else float(np.nanmin(ratios))

    @property
    def table(self) -> pd.DataFrame:
        worth = discounted(self.net, self.terms.nominal_rate)
        columns = {
            **{name: self.columns[name] for name in CASH},
            "net": self.net,
            "cumulative": self.net.cumsum(),
            "discounted": worth,
            "cumulative_discounted": worth.cumsum(),
            "earnings": self.total(*EARNINGS),
            **{name: self.columns[name] for name in ("depreciation", *LOAN)},
            "equity": self.total(*CASH, *LOAN),
            "dscr": self.cover_ratios,
        }
        return (0.0 + pd.DataFrame(columns)).rename_axis("year").reset_index()


def cash_flow(
    terms: Terms,
    investments: Iterable[Investment],
    saving: np.ndarray | float = 0.0,
    lost: np.ndarray | float = 0.0,
) -> CashFlow:
    """`saving`, and the part of it that is `lost` to fade, are as `Terms.course` gives them."""
    finance, length = terms.finance, terms.years + 1
    prices = (1 + finance.inflation) ** np.arange(length)
    columns = {name: np.zeros(length) for name in (*CASH, *LOAN, "depreciation")}
    columns |= {"saving": saving * prices, "capacity_fade": -lost * prices}
    for each in investments:
        for name, sums in _outlays(terms, each, prices[each.year :]).items():
            columns[name][each.year :][: len(sums)] += sums[: length - each.year]
    earnings = sum(columns[name] for name in EARNINGS)
    columns["tax"] = finance.tax_rate * (columns["depreciation"] - earnings)
    columns["interest_tax_saving"] = -finance.tax_rate * columns["interest"]
    return CashFlow(terms, columns)


def _outlays(terms: Terms, asset: Investment, prices: np.ndarray) -> dict[str, np.ndarray]:
    """By year of its age. `prices` holds their level in each, to the project's end."""
    finance, left = terms.finance, len(prices) - 1
    years = min(asset.service_years or left, left)
    age, prices = np.arange(years + 1), prices[: years + 1]
    granted = finance.grant_share if asset.grant_share is None else asset.grant_share
    credited = (
        finance.tax_credit_share if asset.tax_credit_share is None else asset.tax_credit_share
    )
    capital = asset.capital_cost * prices[0]
    paid = capital * (1 - granted)
    basis = paid * (1 - credited * finance.tax_credit_basis_share)
    return {
        "capital": np.array([-capital]),
        "grant": np.array([capital * granted]),
        "tax_credit": np.array([0.0, paid * credited]),
        "upkeep": -asset.upkeep * prices * (age > 0),
        "replacement": -asset.replacements(years) * prices,
        "residual_value": asset.residual_value(years, terms.rate) * prices * (age == years),
        "depreciation": basis * terms.write_off(asset.life_years),
        **_loan(finance, paid * finance.debt_share, left),
    }


def _loan(finance: Finance, amount: float, years_left: int) -> dict[str, np.ndarray]:
    """An annuity, whose term ends with the project at the latest."""
    if not (amount and years_left):
        return {}
    rate, years = finance.debt_rate or 0.0, min(finance.debt_years or years_left, years_left)
    service = amount * annuity(rate, years)
    owed = np.array([service / annuity(rate, left) for left in range(years, 0, -1)])
    return {
        "loan": np.array([amount]),
        "interest": np.append(0.0, -rate * owed),
        "repayment": np.append(0.0, rate * owed - service),
    }
