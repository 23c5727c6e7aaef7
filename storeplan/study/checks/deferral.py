"""The terms on which a deferral study discounts, and the keys that it would not act on."""

from collections.abc import Iterator

from storeplan.study.loading.mistakes import Mistake
from storeplan.study.schema.base import listed
from storeplan.study.schema.finance import annuity
from storeplan.study.schema.study import Study

NOT_IN_DEFERRAL = (
    "near_optimal",
    *("system", "scenarios", "invest", "risk", "bound", "dispatch", "validation"),
    *("adequacy", "alternatives"),
)
TERMS = ("discount_rate", "lifetime_years")
"""The keys of `finance` that it reads."""
SWEPT = ("deferral.", "series.", "period", "step", "seed", *(f"finance.{key}" for key in TERMS))
"""What a key that its sweep varies may begin with."""


def deferral_mistakes(study: Study) -> Iterator[Mistake]:
    if (spec := study.deferral) is None:
        return
    upgrade, rate = spec.upgrade, spec.discount_rate(study.finance)
    if upgrade.fixed_charge_rate < (needed := annuity(rate, upgrade.lifetime_years)) - 1e-9:
        text = (
            f"fixed_charge_rate is {upgrade.fixed_charge_rate:g}, but to repay the upgrade over "
            f"{upgrade.lifetime_years} years at {rate:g} takes {needed:.4g}. Raise it, or lower "
            "finance.discount_rate."
        )
        yield Mistake(("deferral", "upgrade", "fixed_charge_rate"), text)


def idle_in_deferral(study: Study) -> Iterator[Mistake]:
    assert study.deferral
    for key in study.non_default(*NOT_IN_DEFERRAL):
        cure = "Remove it. To compare assumptions, use deferral.cases or a sweep."
        yield Mistake((key,), f"{key} has no effect in a deferral study. {cure}")
    dated = any(case.years for case in study.deferral.cases.values())
    for key in study.finance.non_default():
        if key in TERMS and dated:
            continue
        why = "Its sums are real, and each fixed_charge_rate holds the tax and the financing"
        why = "Only a case with years is discounted" if key in TERMS else why
        text = f"{key} has no effect in a deferral study. {why}. Remove it."
        yield Mistake(("finance", key), text)
    for name, axis in study.sweep.items():
        for key in listed(axis.set):
            if not key.startswith(SWEPT):
                text = f'"{key}" has no effect in a deferral study. Vary a key under deferral.'
                yield Mistake(("sweep", name, "set"), text)
