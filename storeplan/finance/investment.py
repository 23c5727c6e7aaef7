"""An asset as something that is bought, kept up and replaced."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from storeplan.finance.discounting import ON_TIME
from storeplan.finance.fade import Fade
from storeplan.study.schema.assets import Line
from storeplan.study.schema.finance import DEFAULT_RATE, Finance, Financed, annuity
from storeplan.study.schema.storage import Storage
from storeplan.study.schema.system import System

PARTS = {
    "storage": ("power", "charge_power", "energy", "fixed"),
    "renewables": ("expansion",),
    "generators": ("expansion",),
    "lines": ("expansion", "fixed"),
    "connections": ("import_expansion", "export_expansion"),
}
"""By table, what a row's keys of cost begin with."""


@dataclass(frozen=True)
class Purchase:
    """A part of an asset, which is bought again whenever its life ends."""

    cost: float
    replacement_cost: float
    life_years: float
    sunk: bool = False
    """It exists already, so its `cost` is not paid again and only measures what is left of it."""

    def replacements(self, years: int) -> np.ndarray:
        """What is paid in each year from 0. A life that ends with the project is not renewed."""
        ended = np.floor(np.arange(years + 1) / self.life_years + ON_TIME)
        return self.replacement_cost * np.diff(np.minimum(ended, self._renewals(years)), prepend=0)

    def years_left(self, years: int) -> float:
        """Of the one that stands when the project ends."""
        left = (self._renewals(years) + 1) * self.life_years - years
        return left if left > ON_TIME * self.life_years else 0.0

    def last_price(self, years: int) -> float:
        """Of the one that stands when the project ends."""
        return self.replacement_cost if self._renewals(years) else self.cost

    def residual_value(self, years: int, rate: float) -> float:
        """What it is worth when the project ends: the annuities that it has yet to earn.

        A part then costs its annuity in each year, however its life and the project's compare.
        """
        if not (left := self.years_left(years)):
            return 0.0
        return self.last_price(years) * annuity(rate, self.life_years) / annuity(rate, left)

    def _renewals(self, years: int) -> int:
        return max(int(np.ceil(years / self.life_years - ON_TIME)) - 1, 0)


@dataclass(frozen=True, eq=False)
class Investment:
    """Its sums are in the money of year 0, and its methods count the years from its building."""

    kind: str
    """Its table, such as `storage`."""
    name: str
    purchases: tuple[Purchase, ...]
    life_years: float
    """As the study gives it, or as it is assumed."""
    upkeep: float = 0.0
    """Per year."""
    interest_rate: float = DEFAULT_RATE
    capital_is_inferred: bool = False
    """Some of its cost was given only per year."""
    yearly_cost: float = 0.0
    """With upkeep, at its own interest rate and without any terms."""
    grant_share: float | None = None
    """None takes that of `finance`, as for the tax credit."""
    tax_credit_share: float | None = None
    fade: Fade | None = None
    cell_cost: float = 0.0
    """What the whole rated energy of a store costs when cells are added to it."""
    year: int = 0
    """Of the project, at whose end it is built."""
    service_years: int | None = None
    """After these it is gone, and not bought again. None keeps it to the project's end."""

    @property
    def capital_cost(self) -> float:
        return sum(each.cost for each in self.purchases if not each.sunk)

    def replacements(self, years: int) -> np.ndarray:
        added = self.cell_cost * self.fade.augmentations(years) if self.fade else 0.0
        return (
            sum((each.replacements(years) for each in self.purchases), np.zeros(years + 1)) + added
        )

    def residual_value(self, years: int, rate: float) -> float:
        return sum(each.residual_value(years, rate) for each in self.purchases)

    def scaled(self, price: float = 1.0, upkeep: float = 1.0, life: float = 1.0) -> "Investment":
        """With its prices, its upkeep and the lives of its parts multiplied by these."""
        purchases = tuple(
            Purchase(price * p.cost, price * p.replacement_cost, life * p.life_years, p.sunk)
            for p in self.purchases
        )
        return replace(
            self,
            purchases=purchases,
            upkeep=upkeep * self.upkeep,
            yearly_cost=price * (self.yearly_cost - self.upkeep) + upkeep * self.upkeep,
            fade=self.fade and self.fade.stretched(life),
            cell_cost=price * self.cell_cost,
        )


def first_rate(*rates: float | None) -> float:
    return next((rate for rate in rates if rate is not None), DEFAULT_RATE)


def investment_in(
    system: System,
    table: str,
    row: Financed,
    amounts: Mapping[str, float],
    finance: Finance,
    fade: Fade | None = None,
) -> Investment:
    """`amounts` holds what is added of each of the row's `PARTS`. Only a store has a `fade`."""
    rate = first_rate(row.interest_rate, finance.discount_rate)
    exists = isinstance(row, Storage) and row.existing
    parts, priced, upkeep, yearly_cost, inferred = {}, set(), 0.0, 0.0, False
    for part in PARTS[table]:
        amount, life = amounts.get(part, 0.0), row.life_of(part) or finance.lifetime_years
        yearly, kept_up = stated_cost(system, row, part), getattr(row, f"{part}_om_cost", 0) or 0.0
        overnight = getattr(row, f"{part}_overnight_cost")
        price = (yearly - kept_up) / annuity(rate, life) if overnight is None else overnight
        parts[part] = Purchase(amount * price, amount * price, life)
        priced |= {part} if price else set()
        if not exists:
            upkeep, yearly_cost = upkeep + amount * kept_up, yearly_cost + amount * yearly
            inferred |= bool(overnight is None and price and amount)
    purchases, cell_cost = tuple(parts.values()), 0.0
    if fade:
        worn, cell_cost = _cells(fade.store, parts, "energy" in priced, amounts.get("energy", 0.0))
        purchases = tuple(_as_it_ages(parts, worn, cell_cost, fade))
    return Investment(
        table,
        str(vars(row)["name"]),
        tuple(each for each in purchases if each.cost or each.replacement_cost),
        row.lifetime_years or finance.lifetime_years,
        upkeep,
        rate,
        inferred,
        yearly_cost,
        row.grant_share,
        row.tax_credit_share,
        fade,
        cell_cost,
    )


def stated_cost(system: System, row: Financed, part: str) -> float:
    """Per unit and year, with upkeep."""
    if isinstance(row, Line) and part == "expansion":
        return system.expansion_cost(row)
    return row.yearly_cost_of(part)


def _cells(
    store: Storage, parts: Mapping[str, Purchase], energy_has_price: bool, mwh: float
) -> tuple[list[str], float]:
    """The parts that hold what wears out, and what that costs when it is bought again.

    That is as much as `replacement_cost` says, or else all that was paid for energy. If energy has
    no price, that of power includes the cells, and it is the whole store.
    """
    if store.replacement_cost is not None:
        return ["energy" if energy_has_price else "power"], store.replacement_cost * mwh
    worn = (["energy"] if energy_has_price else list(parts)) if store.ages else []
    return worn, sum(parts[part].cost for part in worn)


def _as_it_ages(
    parts: dict[str, Purchase], worn: list[str], again: float, fade: Fade
) -> Iterator[Purchase]:
    """What wears out is bought again at each end of life, and the rest after its own lifetime."""
    exists, paid = fade.store.existing, 0.0
    for part in worn:
        paid += (cells := min(parts[part].cost, again))
        rest = parts[part].cost - cells
        parts = parts | {part: Purchase(rest, rest, parts[part].life_years)}
    if worn:
        yield Purchase(again if exists else paid, again, fade.life_years, exists)
    if not exists:
        yield from parts.values()
