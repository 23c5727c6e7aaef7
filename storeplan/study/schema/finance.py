"""Turning a cost paid once into a cost per year, and the terms of the business case."""

from typing import Annotated, Literal

from pydantic import Field

from storeplan.study.schema.base import Amount, Name, Positive, Section, Share
from storeplan.study.schema.roles import INVESTMENT_COST, LABEL

DEFAULT_RATE = 0.07
"""For a study that gives no rate at all. PyPSA-Eur takes the same."""
MOST_YEARS = 100
LOAN_KEYS = ("debt_share", "debt_rate", "debt_years")

Years = Annotated[int, Field(ge=1, le=MOST_YEARS)]
YearlyChange = Annotated[float, Field(gt=-1, lt=1)]


def annuity(rate: float, years: float) -> float:
    """The yearly payment that repays one unit of money: r / (1 - (1 + r)^-n)."""
    return rate / (1 - (1 + rate) ** -years) if rate else 1 / years


class Financed(Section):
    """An asset whose price may be given overnight."""

    lifetime_years: Annotated[Positive | None, INVESTMENT_COST] = None
    """Years over which an overnight cost is spread."""
    interest_rate: Annotated[Share | None, INVESTMENT_COST] = None
    """Yearly rate for an overnight cost; 0.05 is 5%. Sizing takes `finance.discount_rate` instead,
    if that is given."""
    grant_share: Annotated[Share | None, LABEL] = None
    """For this row, in place of `finance.grant_share`."""
    tax_credit_share: Annotated[Share | None, LABEL] = None
    """For this row, in place of `finance.tax_credit_share`."""

    def life_of(self, part: str) -> float | None:
        """The years of a part such as `power`, which may have a lifetime of its own."""
        return getattr(self, f"{part}_lifetime_years", None) or self.lifetime_years

    def capital_cost_of(self, part: str) -> float:
        """Per year, from whichever form was given by the keys that begin with `part`."""
        per_year, overnight = getattr(self, f"{part}_cost"), getattr(self, f"{part}_overnight_cost")
        if overnight is None:
            return per_year or 0.0
        if per_year is not None:
            raise ValueError("give a cost per year or overnight, not both")
        if (years := self.life_of(part)) is None or self.interest_rate is None:
            raise ValueError("an overnight cost needs lifetime_years and interest_rate")
        return overnight * annuity(self.interest_rate, years)

    def yearly_cost_of(self, part: str) -> float:
        """With upkeep, of a part such as `expansion`."""
        return self.capital_cost_of(part) + (getattr(self, f"{part}_om_cost", None) or 0.0)


class Finance(Section):
    """The terms of the [project and the business case](business-case.md)."""

    discount_rate: Share | None = None
    """Yearly and net of inflation. Sizes are chosen at this rate. It also stands for a missing
    `interest_rate` of a row with a `preset` or with costs per year. Default: the rate of the
    dearest store, or else 0.07."""
    project_years: Years | None = None
    """Years of cash flow. Default: the lifetime of the dearest store, but at most 30."""
    lifetime_years: Positive = 15.0
    """Of an asset that gives none. It turns the asset's costs per year into a capital cost."""
    exchange_rates: dict[Name, Positive] = {}
    """For presets: the study's currency per unit of theirs, such as `{EUR: 1.1}`."""
    inflation: YearlyChange = 0.0
    """Yearly; 0.02 is 2%. The study's prices are those of year 0."""
    escalation: YearlyChange = 0.0
    """By this share, the saving grows each year beyond inflation."""
    yearly_paths: dict[Name, Annotated[tuple[Amount, ...], Field(min_length=1)]] = {}
    """For a kind of cost, what multiplies its saving in each year from the first, such as
    `{reserve_sales: [1, 0.8, 0.6]}`. The last factor holds to the end."""
    grant_share: Share = 0.0
    """Of the capital, received in year 0. The rest is *paid*."""
    tax_credit_share: Share = 0.0
    """Of what is paid, received in year 1."""
    tax_credit_basis_share: Share = 0.5
    """Of the tax credit, the share that may not be depreciated. It is half in the United States."""
    tax_rate: float = Field(default=0.0, ge=0, lt=1)
    """On earnings less depreciation. A negative tax is received."""
    depreciation_years: Years | None = None
    """What is paid is written off in equal parts over these years. Default: each asset's lifetime,
    but at most the project's years."""
    depreciation: Literal["macrs-5", "macrs-7", "macrs-15"] | tuple[Share, ...] | None = None
    """In place of `depreciation_years`: a table, or the share that is written off in each year."""
    debt_share: Share = 0.0
    """Of what is paid, the share that is lent."""
    debt_rate: Share | None = None
    """The loan's nominal yearly rate. Needed with `debt_share`."""
    debt_years: Years | None = None
    """Over which the loan is repaid as an annuity. Default: the project's years."""
    size_for: Literal["value", "annual_cost"] = "value"
    """`value` chooses the sizes with the highest net present value, under these terms and with
    ageing. `annual_cost` chooses them by the rows' own yearly costs alone."""
    sensitivity: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Moves each main input down and up by this share, for a tornado chart; 0.2 is 20%."""
