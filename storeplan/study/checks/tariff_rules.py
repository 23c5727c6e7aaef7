"""A tariff's tiers, minimum and rule for exports, against each other and its connection."""

from collections.abc import Iterator
from itertools import pairwise

from storeplan.study.loading.document import Address
from storeplan.study.loading.mistakes import Mistake
from storeplan.study.schema.connection import Connection
from storeplan.study.schema.tariff import EnergyPeriod, Tariff

LIMITS = ("above_mwh", "above_mwh_per_day", "above_mwh_per_mw")


def rule_mistakes(connection: Connection, tariff: Tariff, here: Address) -> Iterator[Mistake]:
    """`here` is the connection's address."""
    own = (*here, "tariff")
    for n, row in enumerate(tariff.energy):
        yield from _energy_tiers(row, (*own, "energy", n))
    for n, charge in enumerate(tariff.demand):
        for k, (before, tier) in enumerate(pairwise(charge.tiers), 1):
            if tier.above_mw <= before.above_mw:
                address = (*own, "demand", n, "tiers", k, "above_mw")
                yield _out_of_order(address, tier.above_mw, before.above_mw)
    yield from _exports(tariff, own)
    yield from _own_prices(connection, tariff, here)


def _out_of_order(address: Address, limit: float, before: float) -> Mistake:
    text = f"{address[-1]} is {limit:g}, after a tier at {before:g}. List tiers by rising limit."
    return Mistake(address, text)


def _energy_tiers(row: EnergyPeriod, here: Address) -> Iterator[Mistake]:
    if row.tiers_count != "month" and not row.tiers:
        yield Mistake((*here, "tiers_count"), "tiers_count is given without tiers. Remove it.")
    for n, (tier, rate) in enumerate(zip(row.tiers, row.import_rates, strict=False)):
        address = (*here, "tiers", n)
        if not any(tier.limits):
            yield Mistake(address, f"the tier has no limit. Give {' or '.join(LIMITS)}.")
        if tier.above_mwh_per_mw and tier.import_rate > rate:
            text = (
                f"import_rate rises from {rate:g} to {tier.import_rate:g} at a limit per MW, which "
                "would pay the site for raising its peak. Give the limit as above_mwh."
            )
            yield Mistake((*address, "import_rate"), text, ((*here, "import_rate"),))
    for n, (before, tier) in enumerate(pairwise(row.tiers), 1):
        shared = [each for each in zip(LIMITS, tier.limits, before.limits, strict=True) if each[1]]
        if shared and not all(earlier for _, _, earlier in shared):
            text = (
                "this tier has a kind of limit that the one before it lacks, so it could begin "
                "first. Give the earlier tier that key too."
            )
            yield Mistake((*here, "tiers", n), text)
            continue
        for key, limit, earlier in shared:
            if limit and earlier and (limit < earlier or tier.limits == before.limits):
                yield _out_of_order((*here, "tiers", n, key), limit, earlier)


def _exports(tariff: Tariff, here: Address) -> Iterator[Mistake]:
    rule = (*here, "export")
    if tariff.export != "energy_bank":
        for key in tariff.non_default("settlement_month", "surplus_rate"):
            text = f"{key} belongs to an energy bank. Give export: energy_bank, or remove it."
            yield Mistake((*here, key), text, (rule,))
    elif paid := [n for n, row in enumerate(tariff.energy) if row.export_rate]:
        text = (
            "an energy bank keeps a surplus and does not buy it. Remove export_rate, and give "
            "surplus_rate for what is left at the end of the year."
        )
        yield Mistake((*here, "energy", paid[0], "export_rate"), text, (rule,))
    if tariff.nets_monthly and -1 in tariff.energy_periods():
        text = (
            f"{tariff.export} sets exports against imports in each row of energy, and some times "
            "have none. End energy with a period that has no months, days or hours."
        )
        yield Mistake(rule, text, ((*here, "energy"),))
    tiered = any(row.tiers for row in tariff.energy)
    if tariff.export == "net_metering" and (tiered or tariff.has_minimum):
        text = (
            "net_metering is settled over the whole period, so it cannot go with a month's "
            f"{'tiers' if tiered else 'minimum'}. Give export: energy_bank or monthly_netting."
        )
        yield Mistake(rule, text)


def _own_prices(connection: Connection, tariff: Tariff, here: Address) -> Iterator[Mistake]:
    if tariff.nets_monthly or tariff.has_minimum:
        rule = f"export: {tariff.export}" if tariff.nets_monthly else "a minimum bill"
        for way in (way for way in ("import", "export") if getattr(connection, f"{way}_price")):
            text = (
                f"{way}_price cannot go with {rule}, which counts only the tariff's own rates. "
                f"Give it as {way}_rate under the tariff's energy."
            )
            yield Mistake((*here, f"{way}_price"), text, ((*here, "tariff"),))
