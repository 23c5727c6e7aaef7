"""Units: finding them in headers, and converting to MW, per unit, °C or a price per MWh."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from storeplan.errors import InputError
from storeplan.files.hints import option, quoted
from storeplan.files.names import fold, words
from storeplan.series.read.price_units import currency, names_price, price_unit
from storeplan.series.track import CELSIUS, PER_UNIT, PLAIN_PRICE, Unit

_PREFIXES = {"": 1e-6, "k": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6}
_SPELLED = {"": "", "k": "kilo", "M": "mega", "G": "giga", "T": "tera"}
_HOUR_WORDS = ("hour", "stunde", "stunden", "heure", "heures", "uur", "ora", "hora", "timer")
_OTHERS = (
    *("m/s", "km/h", "W/m2", "Wh/m2", "kWh/m2", "m3/s", "Pa", "hPa", "mbar", "atm", "degrees"),
    *("lux", "kvar", "kvarh", "Mvar", "Mvarh"),
)
_JOULES = {"J": 1e-6, "kJ": 1e-3, "MJ": 1, "GJ": 1e3, "TJ": 1e6}
_UNITS = {
    **dict.fromkeys(("pu", "perunit", "kw/kwp", "mw/mw", "kw/kw", "w/wp"), PER_UNIT),
    **dict.fromkeys(("%", "percent", "pct"), Unit("%", "share", 0.01)),
    **dict.fromkeys(("c", "celsius"), CELSIUS),
    **dict.fromkeys(("f", "fahrenheit"), Unit("°F", "temperature", 5 / 9, -160 / 9)),
    **dict.fromkeys(("k", "kelvin"), Unit("K", "temperature", 1.0, -273.15)),
    **{name.lower(): Unit(name, "other") for name in _OTHERS},
    **{name.lower(): Unit(name, "energy", f / 3600) for name, f in _JOULES.items()},
    **dict.fromkeys(("kwh/kwp", "kwh/kw"), Unit("kWh/kWp", "energy")),
    "w/kwp": Unit("W/kWp", "share", 1e-3),
}
for _prefix, _factor in _PREFIXES.items():
    for _ending in ("w", "we", "wel", "wth", "wac", "wdc", "wh/h"):
        _UNITS[_prefix.lower() + _ending] = Unit(f"{_prefix}W", "power", _factor)
    _UNITS[f"{_SPELLED[_prefix]}watt"] = _UNITS[f"{_prefix.lower()}w"]
    _spelled = (f"{_SPELLED[_prefix]}watt{hour}" for hour in _HOUR_WORDS)
    for _name in (*(f"{_prefix.lower()}wh{kind}" for kind in ("", "el", "th")), *_spelled):
        _UNITS[_name] = Unit(f"{_prefix}Wh", "energy", _factor)
for _prefix in "kM":
    _UNITS[f"{_prefix.lower()}va"] = Unit(f"{_prefix}VA", "power", _PREFIXES[_prefix])
    _UNITS[f"{_prefix.lower()}vah"] = Unit(f"{_prefix}VAh", "energy", _PREFIXES[_prefix])
for _same, _names in {
    "w": "вт 瓦",
    "kw": "квт 千瓦 キロワット",
    "mw": "мвт 兆瓦",
    "wh": "втч",
    "kwh": "квтч квтгод 千瓦时 千瓦時 キロワット時",
    "mwh": "мвтч мвтгод 兆瓦时",
}.items():
    _UNITS |= dict.fromkeys(_names.split(), _UNITS[_same])
_UNITS["万kw"], _UNITS["万kwh"] = Unit("万kW", "power", 10), Unit("万kWh", "energy", 10)
del _UNITS["we"], _UNITS["wel"]

UNIT_WORDS = {
    *("unit", "units", "uom", "einheit", "masseinheit", "unite", "unidad", "unidade", "unita"),
    *("eenheid", "enhet", "enhed", "yksikko", "jednostka", "jednotka", "birim", "mertekegyseg"),
    *("единица", "μοναδα", "单位", "単位", "단위"),
}
PER_ENERGY = re.compile(r"(?i)[^\s_(\[/]+(?: ?/ ?|[ _](?:per|pro)[ _])[kMG]?Whp?(?![a-z])")
BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
RATING = re.compile(r"\d+ ?(?:[kMG]Wp?\b|Wp?(?=[)\]]))")
"""The size of a plant, which is not the unit of its readings."""
# Not 10 or 100 in front, as in "Wind farm (100 MW)".
_MULTIPLIER = re.compile(
    r"(?i)^(in )?([x×*] ?10+|1[,.]?000+|0[.,]0*1|10\^\d|1/10+|(thousand|million|billion)s?( of)?|"
    r"mio\.?|tsd\.?) ?| ?[x×*] ?(10+|0[.,]0*1)$"
)
_INTENSITY = re.compile(r"(?i)\b(k?g|t|lbs?) ?(CO2\w*)? ?/ ?[kM]Wh")
_STATED_UNIT = re.compile(
    rf"(?i)(?:\bin |[(\[]|\b(?:unité|{'|'.join(sorted(UNIT_WORDS))})\W+)([^()\[\]]*[^()\[\]\s])\W*$"
)
_TEMPERATURES = {"t2m", "tamb", "tdry", "tdew", "twet", "bulb", "drybulb", "dew", "dewpoint"}
_POWER_WORDS = {"p", "power", "load", "demand", "output", "leistung", "generation", "consumption"}
_POWER_WORDS |= {"import", "export"}
# A unit with no space round it: OfftakeKwh, usagekwh, kWhImport, ActivePowerW, LOADKW.
_JOINED_UNIT = re.compile(
    r"(?<![\d/])(?:(?i:[kmg]wh)|(?<=[a-z])(?:kW|[KMG][Ww]|(?<!k)Wh)|\b(?:[kK][Ww]|MW)|"
    r"(?<=[a-z])(?<![Kk]ilo)(?<![Mm]ega)(?<![Gg]iga)Watts?(?!Hour)|"
    r"(?i:(?<=load)|(?<=power)|(?<=demand)|(?<=port))(?:W|(?i:[kmg]w)))(?=[A-Z][a-z]|[\d_ ]|$)"
)


def find_unit(text: str) -> Unit | None:
    """The unit that the whole of `text` names."""
    if price := price_unit(text, whole=True):
        return price
    name = unicodedata.normalize("NFKC", text).strip("()[] ").lower().replace("^", "")
    if name in _UNITS:
        return _UNITS[name]
    if re.fullmatch(r"[\w-]+/c?m2(/\w+)?", name):
        return Unit(text.strip("()[] "), "other")
    name = re.sub(r"^(in |deg(rees?)?)|[\s_.·*°-]|^o(?=[cf]$)", "", name)
    name = re.sub(r"^deg(rees?)?", "", name)
    per_step = re.sub(r"(?<=wh)(/|per)(\d+(min|m|h)|hh|step|interval)$", "", name)
    return _UNITS.get(name) or _UNITS.get(per_step) or _UNITS.get(re.sub(r"(?<=[tr])s$", "", name))


def price_per(energy: str) -> Unit | None:
    """The unit of a price in an unnamed currency."""
    price = price_unit(f"currency/{energy}", whole=True)
    return price and price._replace(name=f"per {energy}")


def bare_price(name: str) -> Unit | None:
    """A price whose header gives only its currency, as `NO1 (EUR)`, or only the word price."""
    named = names_price(name)
    texts = BRACKETS.findall(name) + re.split(r"[ _,]", name) * named
    if money := next(filter(None, map(currency, texts)), None):
        return Unit(f"{money}/MWh", "price", converted=f"{money}/MWh")
    return PLAIN_PRICE if named else None


def as_price(unit: Unit | None) -> Unit:
    """The unit of a series that is known to be a price. Without one, the numbers stand."""
    if unit is None or unit == PER_UNIT:
        return PLAIN_PRICE
    if unit.kind != "price":
        raise InputError(
            f"It is used as a price, but its unit is {unit.name}. Choose another "
            f"{option('column')}, or set {option('unit', 'EUR/MWh')} or the like."
        )
    return unit


def parse_unit(text: str) -> Unit:
    if unit := find_unit(text):
        return unit
    raise InputError(
        f"{quoted(text)} is not a known unit. For {option('unit')}, give W, kW, MW or GW; Wh, kWh, "
        "MWh or GWh for energy per step; pu or %; degC, degF or K; or a price such as EUR/MWh, "
        "$/kWh, ct/kWh, EUR/MW/h or EUR/t."
    )


def without_unit(name: str) -> str:
    bare = BRACKETS.sub(lambda m: "" if find_unit(m[1]) else m[0], name).strip()
    if (price := price_unit(bare, whole=False)) and bare.endswith(price.name):
        return bare.removesuffix(price.name).rstrip(" _,")
    last = re.search(r"[ _/,]([^ _/,]{2,})$", bare)
    return bare[: last.start()] if last and find_unit(last[1]) else bare


def is_temperature(name: str) -> bool:
    return any(word.startswith("temp") or word in _TEMPERATURES for word in words(name))


def is_doubtful(text: str) -> bool:
    """Whether a known unit stands in `text` as a part of another: `Rp/kWh`, `1000 kWh`, `mW`."""
    rest, multiplied = _MULTIPLIER.subn("", text)
    if multiplied and find_unit(rest) or text.strip() in ("mW", "mWh"):
        return True
    is_known = find_unit(text) or price_unit(text, whole=False) or _INTENSITY.search(text)
    return bool(PER_ENERGY.search(text)) and not is_known and not names_price(text)


def unit_in_name(name: str) -> Unit | None:
    """The unit in a header such as `Load [kW]`, `usage_kwh` or `LoadMW`."""
    name = unicodedata.normalize("NFKC", name)
    name = BRACKETS.sub(lambda match: " " if is_doubtful(match[1]) else match[0], name)
    name = re.sub(r"(?:(?<=[Tt]emp)|(?<=erature))(?=[CFK]$)", " ", name)
    apart = re.sub("(?<=[a-z])(?<!k)(?=[A-Z])", " ", name)
    if names_price(apart) or " Per " in apart:  # as in PriceEurPerKwh
        name = apart
    if price := price_unit(name, whole=False):
        return price
    if names_price(name) and (per := re.search(r"(?i)(?<![a-z])[kM]Wh\b", name)):
        return price_per(per[0])
    if ratio := _INTENSITY.search(name):
        return Unit(ratio[0], "other")
    if re.search(r"(?i)[ _](per|pro)[ _][kMG]Wh|(cost|rate|tariff?)\S*\s*\S*/[kMG]Wh", name):
        return None
    hot = is_temperature(name) or name[:1] == "T"
    for inside in BRACKETS.findall(name):
        if (unit := find_unit(inside)) and (hot or inside.strip() not in ("C", "F", "K")):
            return unit
    name = re.sub(r"\b([kKMG]) (?=Wh?\b)", r"\1", name)
    name = re.sub(r"(?<=[kKMG]W) (?=h\b)|(?i:(?<=watt)[- ](?=hours?\b))", "", name)
    name = RATING.sub(" ", name)
    name = _JOINED_UNIT.sub(r" \g<0> ", name)
    for token in reversed(re.findall(r"(?:[^\W_]|[%°/.])+", name)):
        parts = [token] if find_unit(token) or "h/" in token.lower() else token.split("/")[-1:]
        unit = find_unit(parts[0])
        if unit is None or unit.name in ("Pa", "degrees"):  # words too, outside brackets
            continue
        # Single letters also name phases, zones and the west.
        if len(parts[0]) > 1 or parts[0] == "%" or (hot and unit.kind == "temperature"):
            return unit
        if unit.kind == "power" and _POWER_WORDS & set(words(apart)):
            return unit
    return None


def unit_in_remarks(
    remarks: Iterable[str], name: str, names: Sequence[str], titles_apply: bool
) -> Unit | None:
    """The unit that a legend gives for this column of `names`, or else a title for all of them."""
    own, general = set(), set()
    for remark in remarks:
        for clause in re.split(r"[,;] ", remark):
            stated = _STATED_UNIT.search(clause)
            unit = stated and (find_unit(stated[1]) or find_unit(stated[1].split()[-1]))
            if not stated or not unit:
                continue
            whole = stated[1].strip() == "W" or stated[0][0] in "([" or _names_unit(clause)
            if (
                len(stated[1].split()[-1]) == 1 and not whole
            ):  # a letter may also name a zone or a phase
                continue
            if _explains(clause, name):
                own.add(unit)
            elif not any(_explains(clause, other) for other in names) and (
                titles_apply or _names_unit(clause) or fold(clause).startswith(("all", "values"))
            ):
                general.add(unit)
    found = own or general
    return found.pop() if len(found) == 1 else None


def _names_unit(clause: str) -> bool:
    return bool(UNIT_WORDS & set(words(clause)[:1]))


def _explains(clause: str, name: str) -> bool:
    """Whether a clause is the line of a legend for the column of this name."""
    return bool(name and re.match(rf"(?i)\W*{re.escape(name)}(:| in |\s\s|\t| [-=] )", clause))
