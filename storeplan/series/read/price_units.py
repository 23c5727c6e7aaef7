"""The units of prices: a currency over energy, capacity or mass. No currency is ever converted."""

import re
import unicodedata
from collections.abc import Mapping
from itertools import combinations

from storeplan.errors import InputError, StudyWarning
from storeplan.files.names import words
from storeplan.series.track import Track, Unit
from storeplan.study.schema.study import Study
from storeplan.study.schema.year import HOURS_PER_YEAR

_CODES = (
    "eur usd gbp chf nok sek dkk isk pln czk huf ron bgn rsd uah rub try tl cad aud nzd jpy cny "
    "rmb krw inr pkr idr vnd thb myr sgd php hkd twd brl mxn clp cop ars pen zar kes ngn egp ils "
    "aed sar"
)
_SAME = {"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "dollar": "$", "dollars": "$"}
_SAME |= dict.fromkeys(("pound", "pounds", "sterling"), "GBP")
_SAME |= {"franc": "CHF", "francs": "CHF", "franken": "CHF", "zloty": "PLN", "rand": "ZAR"}
_SIGNS = r"(?:us|au?|ca?|nz|r|s|hk)?\$|[¥₹₩₺₽元円]|kr|zł|kč|ft|lei|rs|yen|yuan|currency"
_SIGNS += r"|kron(?:a|e|er|or)|rupees?|pesos?|won|rupiah|baht"
_CURRENCY = "|".join((*_CODES.split(), *_SAME, _SIGNS))
# Hundredths count only over energy, since "P/kW" is a power in kW.
HUNDREDTH = r"(?:eur|euro|usd?|€) ?(?:cents?|ct|c)|c€|ct€|cents?|cts?|[c¢p]|pence|[øöo]re|snt|gr"
HUNDREDTH += "|paise|penny|centimes?|rappen"
_PER = r"\.?[ _]*(?:/|per|pro|par|je|[ _])[ _]*"
_ENERGY = {"wh": 1e6, "kwh": 1e3, "mwh": 1.0, "gwh": 1e-3}
_CAPACITY = {"kw": 1e3, "mw": 1.0}
_HOURS = {"min": 1 / 60, "h": 1, "hr": 1, "hour": 1, "d": 24, "day": 24, "week": 168}
_HOURS |= dict.fromkeys(("mo", "month"), HOURS_PER_YEAR // 12)
_HOURS |= dict.fromkeys(("a", "yr", "year"), HOURS_PER_YEAR)
_PRICE = re.compile(
    rf"(?<![^\W_])(?:(?P<currency>{_CURRENCY})|(?P<hundredth>{HUNDREDTH})){_PER}\(?"
    rf"(?:(?P<energy>{'|'.join(_ENERGY)})(?:el|e|th)?"
    rf"|(?P<capacity>[km]w)(?:\)?[-/·*_ ]+(?:per[ _])?(?P<count>[1-9]\d?)? ?"
    rf"(?P<period>{'|'.join(_HOURS)}))?"
    r"|(?P<mass>kg|t|tonne|ton)(?:[ _]?co2(?:eq?)?)?)\)?(?![^\W_])",
    re.IGNORECASE,
)
# Roughly how many of a currency make a dollar, rounded down.
_SMALL_CURRENCIES = {
    5: "nok sek dkk kr czk kč zar mxn thb twd php try tl rub uah",
    50: "jpy ¥ 円 yen inr ₹ rs huf ft isk",
    500: "krw ₩ won clp",
    2000: "idr rupiah vnd cop",
}
_PRICE_WORDS = re.compile(
    r"\w*(prices?|preise?|pris|priser|prijs|hinta)(eur|dkk|nok|sek)?"
    r"|prix|precios?|prezzo|preco|cena|fiyati?|lb?mp|rrp"
)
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


def price_unit(text: str, whole: bool) -> Unit | None:
    """The unit of a price that `text` is, or, unless `whole`, that it holds."""
    text = unicodedata.normalize("NFKC", text).strip("[] ")
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    match = _PRICE.fullmatch(text.removeprefix("in ")) if whole else _PRICE.search(text)
    if not match or (match["hundredth"] and not match["energy"]):
        return None
    if match["energy"]:
        per, factor = "MWh", _ENERGY[match["energy"].lower()]
    elif match["capacity"]:
        hours = _HOURS[(match["period"] or "h").lower()] * int(match["count"] or 1)
        per, factor = "MW/h", _CAPACITY[match["capacity"].lower()] / hours
    else:
        per, factor = "t", 1e3 if match["mass"].lower() == "kg" else 1.0
    money = currency(match["currency"] or "")
    written = match[0] if "(" in match[0] else match[0].removesuffix(")")
    converted = f"{money}/{per}" if money else f"per {per}"
    factor = factor / 100 if match["hundredth"] else factor
    return Unit(written, "price", factor, converted=converted)


def currency(text: str) -> str | None:
    """The usual spelling of the currency that the whole of `text` names."""
    name = text.strip().lower()
    if name == "currency" or not re.fullmatch(_CURRENCY, name):
        return None
    return _SAME.get(name) or (name.upper() if name in _CODES.split() else text.strip())


def lowest_mean_price(money: str) -> float:
    """A mean above any retail price per kWh in this currency, and below a market's per MWh."""
    sizes = (size for size, names in _SMALL_CURRENCIES.items() if money.lower() in names.split())
    return 2.0 * next(sizes, 1)


def names_price(name: str) -> bool:
    """Whether a header speaks of a price."""
    return any(map(_PRICE_WORDS.fullmatch, words(name)))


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
