"""A minimum bill. With b a month's charges less its credits, and M its minimum, it pays besides

    max(0, M - b) - max(0, -b)

So a month that ends in credit pays the minimum and keeps its credit. A year's minimum counts each
month as max(b, M), and is paid in the year's last month.
"""

from collections import defaultdict
from collections.abc import Mapping

from storeplan.study.schema.tariff import Tariff
from storeplan.study.schema.year import whole_years
from storeplan.tariffs.clock import BillingMonth, TariffClock
from storeplan.tariffs.formula import MINIMUM, ONE, ZERO, BillFormula, BillLine, Linear


def add_minimum(
    formula: BillFormula,
    tariff: Tariff,
    clock: TariffClock,
    by_step: Mapping[str, Linear],
    weight: float,
) -> None:
    """After every line that counts. `by_step` is each month's cost at the prices per step."""
    years: dict[int, list[tuple[BillingMonth, Linear]]] = defaultdict(list)
    cycle = whole_years(clock.hours) or len(clock.months)
    for month in clock.months:
        own = (line.cost for line in formula.lines if line.month == month.label)
        bill, credit = by_step[month.label] + Linear.sum(own), ZERO
        if _may_end_in_credit(tariff):
            credit = formula.highest([ZERO, bill * -1], rewarded=True)
        short = credit
        if least := tariff.minimum_per_month * weight * month.share:
            short = formula.highest([ZERO, ONE * least - bill])
            line = BillLine(
                month.label, MINIMUM, "minimum bill", ONE * month.share, "month", short - credit
            )
            formula.lines.append(line)
        years[(month.number - clock.months[0].number) // 12 % cycle].append((month, bill + short))
    for year in years.values() if tariff.minimum_per_year else ():
        months, bills = zip(*year, strict=True)
        share = ONE * (sum(month.share for month in months) / 12)
        least_bills = share * (tariff.minimum_per_year * weight)
        short = formula.highest([ZERO, least_bills - Linear.sum(bills)])
        formula.lines.append(
            BillLine(months[-1].label, MINIMUM, "yearly minimum", share, "year", short)
        )


def _may_end_in_credit(tariff: Tariff) -> bool:
    paid = any(row.export_rate > 0 or row.import_rate < 0 for row in tariff.energy)
    return paid or min(tariff.fixed_per_month, tariff.fixed_per_day) < 0
