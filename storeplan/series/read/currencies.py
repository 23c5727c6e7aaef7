"""Prices in another currency than the study's, which are never converted."""

import re
from collections.abc import Mapping
from itertools import combinations

from storeplan.errors import InputError, StudyWarning
from storeplan.series.read.price_units import currency
from storeplan.series.track import Track
from storeplan.study.schema.study import Study

# The currencies that a sign or a word may stand for.
_MEANINGS = {
    "$": "usd cad aud nzd sgd hkd twd mxn clp cop ars",
    **dict.fromkeys(("kr", "krone", "kroner", "krona", "kronor"), "nok sek dkk isk"),
    **dict.fromkeys(("rs", "rupee", "rupees"), "inr pkr"),
    **dict.fromkeys(("peso", "pesos"), "mxn clp cop ars php"),
    **dict.fromkeys(("元", "yuan", "rmb"), "cny"),
    **dict.fromkeys(("円", "yen"), "jpy"),
    **dict.fromkeys(("₺", "tl"), "try"),
    **dict.fromkeys(("a$", "au$"), "aud"),
    **dict.fromkeys(("c$", "ca$"), "cad"),
    "¥": "jpy cny",
    "₹": "inr",
    **dict.fromkeys(("₩", "won"), "krw"),
    "rupiah": "idr",
    "baht": "thb",
    "₽": "rub",
    "zł": "pln",
    "kč": "czk",
    "ft": "huf",
    "lei": "ron",
    "us$": "usd",
    "nz$": "nzd",
    "r$": "brl",
    "s$": "sgd",
    "hk$": "hkd",
}


def check_currencies(study: Study, tracks: Mapping[str, Track]) -> list[StudyWarning]:
    """Refuse prices in two currencies. A series that is scaled counts as converted."""
    named = {
        name: money
        for name, track in tracks.items()
        if (money := currency(track.unit.converted.partition("/")[0]))
        and (study.series[name].scale, study.series[name].scale_to_mean) == (None, None)
    }
    own = _currency_in(study.currency)
    foreign = [name for name, money in named.items() if _differ(money, own or study.currency)]
    if foreign and own and "currency" not in study.derived:
        name = foreign[0]
        raise InputError(
            f"series.{name}: the price is in {named[name]}, but the study's `currency` is "
            f"{study.currency}. Set the series' `scale` to the exchange rate, in {study.currency} "
            f"per {named[name]}."
        )
    for (name, money), (other, second) in combinations(named.items(), 2):
        if _differ(money, second):
            raise InputError(
                f"series.{other}: the price is in {second}, but series.{name} is in {money}. Set "
                "the study's `currency`, and the other series' `scale` to the exchange rate."
            )
    return [
        StudyWarning(
            "currency",
            f"series.{name} is in {named[name]}, and results are headed {study.currency}. If all "
            f"costs are in {named[name]}, set `currency: {named[name]}`. Otherwise set the series' "
            "`scale` to the exchange rate.",
        )
        for name in foreign[:1]
    ]


def _currency_in(label: str) -> str | None:
    """What a label such as `EUR2020`, `NPR` or `k€` names. Thousands are a currency apart."""
    parts = re.findall(r"[^\d\s_(),]+", label)
    coded = (p for p in parts if re.fullmatch("[A-Z]{3}", p) or p[0] in "kKM" and currency(p[1:]))
    return next(filter(None, map(currency, parts)), None) or next(coded, None)


def _differ(first: str, second: str) -> bool:
    one, other = (_MEANINGS.get(name.lower(), name.lower()).split() for name in (first, second))
    return set(one).isdisjoint(other)
