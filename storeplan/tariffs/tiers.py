"""Tiers of energy. Every MWh pays its period's first rate in its own step, and each tier adds

    (its rate - the rate before it) × max(0, energy - limit)

Where the limits count the whole month and the rate rises by more in some periods than in others,
the rise that all share is billed on the month's energy. The rest is billed on each period's own
energy, above a part of the limit that is in proportion to its hours.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from storeplan.study.schema.tariff import EnergyTier, Tariff
from storeplan.tariffs.clock import BillingMonth, TariffClock
from storeplan.tariffs.formula import ONE, TIERS, ZERO, BillFormula, BillLine, Linear

RATE_DIGITS = 9
"""Differences of rates are rounded to these, so that equal steps are equal."""


@dataclass(frozen=True)
class RateStep:
    """A change of rate on the energy of some periods, above a share of a tier's limit."""

    periods: tuple[int, ...]
    tier: EnergyTier
    share: float
    change: float
    label: str


def add_tiers(
    formula: BillFormula,
    tariff: Tariff,
    clock: TariffClock,
    month: BillingMonth,
    netted: Mapping[tuple[str, int], Linear],
    billed_mw: Linear,
    weight: float,
) -> None:
    """`netted` holds the energies that are billed, if exports are set against imports."""
    hours = {period: clock.hours_of(month, period) for period in clock.periods_in(month)}
    energies: dict[tuple[int, ...], Linear] = {}

    def energy(periods: tuple[int, ...]) -> Linear:
        if tariff.nets_monthly:
            return Linear.sum(netted[month.label, period] for period in periods)
        if periods not in energies:
            own = sum((hours[period] for period in periods[1:]), hours[periods[0]])
            energies[periods] = formula.total(own, 0 * own)
        return energies[periods]

    months, days = weight * month.share, clock.day_share[month.steps].sum()
    units = (ONE * months, ONE * days, billed_mw * months)
    for step in _rate_steps(tariff, {period: own.sum() for period, own in hours.items()}):
        limits = [unit * each for unit, each in zip(units, step.tier.limits, strict=True) if each]
        pieces = [ZERO, *(energy(step.periods) - limit * step.share for limit in limits)]
        above = formula.highest(pieces, rewarded=step.change < 0)
        line = BillLine(month.label, TIERS, step.label, above, "MWh", above * step.change)
        formula.lines.append(line)


def _rate_steps(tariff: Tariff, hours: Mapping[int, float]) -> Iterator[RateStep]:
    """Those of a month in which each period has these hours."""
    changes: dict[EnergyTier, dict[int, float]] = defaultdict(lambda: dict.fromkeys(hours, 0.0))
    for period in (period for period in hours if period >= 0):
        row = tariff.energy[period]
        for tier, (before, rate) in zip(row.tiers, pairwise(row.import_rates), strict=True):
            change = round(rate - before, RATE_DIGITS)
            if row.tiers_count == "month":
                changes[tier.model_copy(update={"import_rate": 0.0})][period] = change
            elif change:
                yield RateStep((period,), tier, 1.0, change, _label(tier, change, row.name))
    for tier, by_period in changes.items():
        if common := _shared(list(by_period.values())):
            yield RateStep(tuple(hours), tier, 1.0, common, _label(tier, common))
        for period, change in by_period.items():
            if rest := change - common:
                label = _label(tier, rest, tariff.energy[period].name)
                yield RateStep((period,), tier, hours[period] / sum(hours.values()), rest, label)


def _shared(changes: Sequence[float]) -> float:
    return min(changes, key=abs) if min(changes) * max(changes) > 0 else 0.0


def _label(tier: EnergyTier, change: float, period: str = "") -> str:
    units = ("MWh", "MWh a day", "MWh per MW")
    limits = [f"{each:,g} {unit}" for each, unit in zip(tier.limits, units, strict=True) if each]
    label = f"{'surcharge' if change > 0 else 'discount'} above {' or '.join(limits)}"
    return f"{label}, {period}" if period else label
