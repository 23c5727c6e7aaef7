"""A URDB period's tiers as a first rate and the `tiers` of a tariff's row.

The database gives each tier the limit at which it ends. The last has no end, whatever it states.
"""

import math
from dataclasses import dataclass

from storeplan.study.importers.urdb.fields import (
    KW_PER_MW,
    RateFields,
    RateGap,
    Row,
    is_blank,
    number_of,
    per_mw,
)

ENDLESS = 1e30
LAST_RATE = "the last tier's rate holds for all use"
LIMIT_KEYS = {
    "kwh": ("above_mwh", 1 / KW_PER_MW),
    "kwh daily": ("above_mwh_per_day", 1 / KW_PER_MW),
    "kwh/kw": ("above_mwh_per_mw", 1.0),
    "kwh/kva": ("above_mwh_per_mw", 1.0),
}
"""For each unit of a limit: its key, and the factor that converts it."""
PER_MW = "above_mwh_per_mw"


@dataclass(frozen=True)
class UrdbTier:
    rate: float
    """With its adjustment, per kWh or kW."""
    sell: float
    most: float
    unit: str


def tiers_of(rate: RateFields, name: str, period: int) -> list[UrdbTier]:
    """A period that the schedule uses must state its rate. A written 0 is one."""
    written = rate.structure(name)[period] or [{}]
    if any(all(is_blank(tier.get(key)) for key in ("rate", "adj")) for tier in written):
        what = f"no rate for period {period + 1} of {name}"
        rate.gaps.setdefault(f"{name}.blank", RateGap(what, "that rate is 0"))
    tiers: list[UrdbTier] = []
    for tier in written:
        base, adjustment, sell, most = (
            number_of(tier.get(key), name) for key in ("rate", "adj", "sell", "max")
        )
        unit = str(tier.get("unit") or (tiers[-1].unit if tiers else "")).strip().lower()
        ends = not is_blank(tier.get("max")) and most < ENDLESS
        tiers.append(UrdbTier(base + adjustment, sell, most if ends else math.inf, unit))
    # A tier that ends at 0 holds nothing.
    return [tier for tier in tiers[:-1] if tier.most > 0] + tiers[-1:]


def limits_of(tiers: list[UrdbTier]) -> tuple[tuple[float, str], ...]:
    return tuple((tier.most, tier.unit or "kwh") for tier in tiers[:-1])


def rate_steps_of(tiers: list[UrdbTier]) -> tuple[float, ...]:
    return tuple(round(tier.rate - tiers[0].rate, 12) for tier in tiers)


def demand_keys(rate: RateFields, tiers: list[UrdbTier], per_kw: float, per_month: float) -> Row:
    """One kW is `per_kw` of the tiers' unit, and their rates are paid `per_month` times a month."""
    rates = [per_mw(max(tier.rate, 0.0) * per_kw * per_month) for tier in tiers]
    limits = [tier.most / per_kw / KW_PER_MW for tier in tiers[:-1]]
    if len(set(rates)) == 1:
        return {"rate": rates[0]}
    if limits != sorted(set(limits)) or math.inf in limits:
        rate.gaps["tiers"] = RateGap("tiers whose limits are missing or do not rise", LAST_RATE)
        return {"rate": rates[-1]}
    later = [{"above_mw": limit, "rate": own} for limit, own in zip(limits, rates[1:], strict=True)]
    return {"rate": rates[0], "tiers": later}


def energy_keys(rate: RateFields, tiers: list[UrdbTier], adjustment: float) -> Row:
    tiers, limits = _with_limits(tiers)
    rates = [per_mw(tier.rate + adjustment) for tier in tiers]
    if len(set(rates)) == 1:
        return {"import_rate": rates[0]}
    later = [limit | {"import_rate": own} for limit, own in zip(limits, rates[1:], strict=True)]
    if what := _energy_fault(tiers, limits, rates):
        rate.gaps["tiers"] = RateGap(what, LAST_RATE)
        return {"import_rate": rates[-1]}
    return {"import_rate": rates[0], "tiers": later}


def _with_limits(tiers: list[UrdbTier]) -> tuple[list[UrdbTier], list[Row]]:
    """The tiers that have a rate, and the keys of the limits between them.

    As in SAM, a first tier per kW that is followed by tiers in kWh is only a block for those.
    """
    units = [LIMIT_KEYS.get(tier.unit or "kwh", ("", 1.0)) for tier in tiers]
    ends = [{key: tier.most * factor} for tier, (key, factor) in zip(tiers, units, strict=True)]
    if len(tiers) > 2 and PER_MW in ends[0] and "above_mwh" in ends[1]:
        block, tiers, ends = ends[0], tiers[1:], ends[1:]
        steps = next((n for n, end in enumerate(ends) if "above_mwh" not in end), len(ends))
        ends[:steps] = [*(end | block for end in ends[: steps - 1]), block]
    return tiers, ends[:-1]


def _energy_fault(tiers: list[UrdbTier], limits: list[Row], rates: list[float]) -> str | None:
    if unknown := [tier.unit for tier, limit in zip(tiers, limits, strict=False) if "" in limit]:
        return f"tiers in {unknown[0]}"
    if min(rates) < 0:
        return "a tier with a negative rate"
    for n, limit in enumerate(limits):
        before = limits[n - 1] if n else dict.fromkeys(limit, 0.0)
        rising = all(before.get(key, math.inf) <= own < math.inf for key, own in limit.items())
        if not rising or limit == before:
            return "tiers whose limits are missing, of mixed units or do not rise"
        if PER_MW in limit and rates[n + 1] > rates[n]:
            return "a rate that rises at a limit per kW"
    return None
