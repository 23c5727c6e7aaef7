"""Setting each month's exports against its imports, period by period.

Every step's import is priced at its period's rate, and its export is credited at the same rate.
What that credits too much is taken back here. For each period of each month,

    surplus = max(0, exports - imports + brought forward)
    billed energy = imports - exports - brought forward + surplus

Under `monthly_netting` a surplus earns the export rate at once. Under `energy_bank` it is brought
forward to the next month, until the year is settled.
"""

import numpy as np

from storeplan.study.schema.tariff import Tariff
from storeplan.study.schema.times_of_use import months_of
from storeplan.study.schema.year import whole_years
from storeplan.tariffs.clock import BillingMonth, TariffClock
from storeplan.tariffs.formula import NETTING, ZERO, BillFormula, BillLine, Linear

ROLLOVER_HOURS = (0, 5, 11, 17)
"""The hours of a weekday by which SAM matches one month's periods to the next month's."""

Account = tuple[str, int]
"""A month's label and a row of `energy`."""


def add_netting(
    formula: BillFormula, tariff: Tariff, clock: TariffClock
) -> tuple[dict[Account, Linear], list[BillLine]]:
    """Returns the billed energies, and the bank's payouts, which do not count towards a minimum."""
    banks = tariff.export == "energy_bank"
    successors = _successors(tariff, clock)
    worth = _later_worth(tariff, successors)
    months = {month.label: month for month in clock.months}
    billed, brought, payouts = dict[Account, Linear](), dict[Account, Linear](), []
    for account, successor in successors.items():
        label, row = account[0], tariff.energy[account[1]]
        hours = clock.hours_of(months[label], account[1])
        arriving = brought.get(account, ZERO)
        balance = formula.total(-hours, hours) + arriving
        cheapest = 0.0 if tariff.has_minimum else min(row.import_rates)
        surplus = formula.highest([ZERO, balance], rewarded=worth[account] > cheapest)
        billed[account] = surplus - balance
        kept = surplus - arriving
        if banks:
            name, cost = "added to the energy bank", kept * row.import_rate
        else:
            name, cost = "surplus, at the export rate", kept * (row.import_rate - row.export_rate)
        formula.lines.append(BillLine(label, NETTING, name, kept, "MWh", cost))
        if successor:
            brought[successor] = brought.get(successor, ZERO) + surplus
        elif banks and tariff.surplus_rate:
            paid = surplus * -tariff.surplus_rate
            payouts.append(BillLine(label, NETTING, "energy bank paid out", surplus, "MWh", paid))
    return billed, payouts


def _successors(tariff: Tariff, clock: TariffClock) -> dict[Account, Account | None]:
    """Where each account's surplus goes, in the order in which they are billed."""
    holds, (last,) = tariff.energy_periods(), months_of(tariff.settlement_month)
    months = _from_a_settlement(clock, last)
    successors: dict[Account, Account | None] = {}
    arriving: set[int] = set()
    for month, following in zip(months, [*months[1:], None], strict=True):
        now = month.number % 12
        periods, arriving = sorted(arriving | set(clock.periods_in(month))), set()
        ends = following is None or (now == last and following.number % 12 != last)
        for period in periods:
            successors[month.label, period] = None
            if following and tariff.export == "energy_bank" and not ends:
                target = _same_time(holds[now], holds[following.number % 12], period)
                successors[month.label, period] = following.label, target
                arriving.add(target)
    return successors


def _from_a_settlement(clock: TariffClock, last: int) -> list[BillingMonth]:
    """Whole years repeat, so their bank starts empty after a settlement, wherever that lies."""
    if not (years := whole_years(clock.hours)):
        return list(clock.months)
    # Of a month that the period's ends cut in two, the later part has the earlier days.
    return sorted(clock.months, key=lambda m: ((m.number - last - 1) % (12 * years), -m.number))


def _same_time(now: np.ndarray, then: np.ndarray, period: int) -> int:
    """The period that holds then when this one holds now. Both are by weekday and minute."""
    for hour in ROLLOVER_HOURS:
        if now[0, 60 * hour] == period:
            return int(then[0, 60 * hour])
    if period in then or period not in now:
        return period
    return int(np.bincount(then[now == period]).argmax())


def _later_worth(tariff: Tariff, successors: dict[Account, Account | None]) -> dict[Account, float]:
    """The most that one more MWh of each account's surplus can save or earn."""
    worth: dict[Account, float] = {}
    for account, successor in reversed(successors.items()):
        if successor:
            worth[account] = max(worth[successor], *tariff.energy[successor[1]].import_rates)
        elif tariff.export == "energy_bank":
            worth[account] = tariff.surplus_rate
        else:
            worth[account] = tariff.energy[account[1]].export_rate
    return worth
