"""A URDB rate as the keys of a tariff. The database's money is per kWh and per kW.

Its fields are described at https://openei.org/services/doc/rest/util_rates.
"""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from storeplan.errors import InputError
from storeplan.study.schema.times_of_use import MONTHS

KW_PER_MW = 1000
LEFT_OUT = "it is left out"
UNSUPPORTED = {
    "coincidentratestructure": "a charge on demand at the grid's own peak",
    "mincharge": "a minimum charge",
    "minmonthlycharge": "a minimum charge",
    "annualmincharge": "a minimum charge",
    "demandreactivepowercharge": "a charge on reactive power",
    "demandratchetpercentage": "a ratchet that does not say how far it looks back",
}
MONEY_FIELD = re.compile(r".*(charge|structure|strux)")
"""A field that is not known is refused if its name is like this, and otherwise only describes."""
READ = (
    *("energyratestructure", "demandratestructure", "flatdemandstructure"),
    "fixedmonthlycharge",
)
Row = dict[str, Any]


@dataclass
class UrdbRate:
    """Converts the fields, and notes what the model cannot represent."""

    fields: dict[str, Any]
    gaps: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By the name under which it may be ignored: what it is, and what happens then."""

    def tariff(self) -> dict[str, Any]:
        keys = {
            "energy": _named(self._energy()),
            "demand": _named([*self._flat_demand(), *self._timed_demand()]),
            "demand_minutes": self._number("demandwindow"),
            "export": self._export(),
            **self._fixed(),
        }
        if not any(self.fields.get(name) for name in READ[:3]):
            raise InputError("it has no energy or demand rates. Download it with detail=full.")
        for name, value in self.fields.items():
            priced = name in UNSUPPORTED or (MONEY_FIELD.fullmatch(name) and name not in READ)
            if priced and _holds_a_number(value):
                self.gaps[name] = UNSUPPORTED.get(name, "a charge that is not known"), LEFT_OUT
        return {key: value for key, value in keys.items() if value}

    def _energy(self) -> Iterator[Row]:
        tiers = self._tiers("energyratestructure")
        fuel = self._array("fueladjustmentsmonthly", (12,), required=False)
        for period, months, times in self._periods("energy", len(tiers), apart=fuel):
            self._require_rate("energyratestructure", period)
            rate, sell = tiers[period]
            rates = {"import_rate": _per_mw(rate + fuel[months[0]]), "export_rate": _per_mw(sell)}
            yield {"name": f"period {period + 1}", **times, **rates}

    def _timed_demand(self) -> Iterator[Row]:
        rates = self._demand_rates("demandratestructure", "demandrateunit")
        for period, _, times in self._periods("demand", len(rates), apart=np.zeros(12)):
            self._require_rate("demandratestructure", period)
            if rates[period]:
                yield {"name": f"demand in period {period + 1}", **times, "rate": rates[period]}

    def _flat_demand(self) -> Iterator[Row]:
        rates = self._demand_rates("flatdemandstructure", "flatdemandunit")
        ratchet = self._ratchet(any(rates))
        if any(rates) or (rates and self.fields.get("flatdemandmonths")):
            periods = self._schedule("flatdemandmonths", (12,), len(rates))
            for period in np.unique(periods):
                self._require_rate("flatdemandstructure", period)
                months = _months(np.flatnonzero(periods == period))
                if rates[period]:
                    yield {"name": "monthly demand", **months, "rate": rates[period], **ratchet}

    def _ratchet(self, has_flat_demand: bool) -> Row:
        """It holds for the flat demand charge, as in NREL's REopt."""
        share, count = self._number("lookbackpercent"), self._number("lookbackrange")
        named = np.flatnonzero(self._array("lookbackmonths", (12,), required=False))
        if not share:
            return {}
        if not 0 < share <= 1:
            raise InputError(f"lookbackpercent is {share:g}. Write a share, such as 0.8 for 80%.")
        if not has_flat_demand or not (count or len(named)):
            lacks = "months to look back at" if has_flat_demand else "flat demand charge"
            self.gaps["lookbackpercent"] = f"a ratchet with no {lacks}", LEFT_OUT
            return {}
        keys = {
            "ratchet_share": share,
            "ratchet_lookback_months": round(count),
            "ratchet_months": _months(named).get("months"),
        }
        return {key: value for key, value in keys.items() if value}

    def _fixed(self) -> Row:
        charge = self._number("fixedchargefirstmeter")
        unit = str(self.fields.get("fixedchargeunits") or "$/month")
        per = unit.rpartition("/")[2].strip().lower()
        if not charge:
            return {"fixed_per_month": self._number("fixedmonthlycharge")}
        if per not in ("day", "month", "year"):
            self.gaps["fixedchargeunits"] = f"a fixed charge in {unit}", LEFT_OUT
            return {}
        key = "fixed_per_day" if per == "day" else "fixed_per_month"
        return {key: charge / 12 if per == "year" else charge}

    def _export(self) -> str | None:
        rule = str(self.fields.get("dgrules") or "")
        if rule.lower() == "net metering" or (not rule and self.fields.get("usenetmetering")):
            return "net_metering"
        if rule and not rule.lower().startswith("net billing"):
            self.gaps["dgrules"] = f'the export rule "{rule}"', "net billing holds"
        return None

    def _demand_rates(self, name: str, unit_field: str) -> list[float]:
        rates = [_per_mw(rate) for rate, _ in self._tiers(name)]
        units = [self.fields.get(unit_field) or self.fields.get("demandunits")]
        units += [tier.get("unit") for period in self._structure(name) for tier in period]
        for unit in units if any(rates) else ():
            if unit and str(unit).lower() != "kw":
                self.gaps[unit_field] = f"demand billed in {unit}", "its rate is per kW and month"
        if any(rate < 0 for rate in rates):
            self.gaps[f"{name}.rate"] = "a negative demand charge", LEFT_OUT
        return [max(rate, 0.0) for rate in rates]

    def _require_rate(self, name: str, period: int) -> None:
        """A period that the schedule uses must state its rate. A written 0 is one."""
        tiers = self._structure(name)[period] or [{}]
        if any(all(_is_blank(tier.get(key)) for key in ("rate", "adj")) for tier in tiers):
            what = f"no rate for period {period + 1} of {name}"
            self.gaps.setdefault(f"{name}.blank", (what, "that rate is 0"))

    def _tiers(self, name: str) -> list[tuple[float, float]]:
        """Each period's rate with its adjustment, and its rate for sales."""
        last = []
        for period in self._structure(name):
            numbers = [[_number(t.get(k), name) for k in ("rate", "adj", "sell")] for t in period]
            rates = [(rate + adjustment, sell) for rate, adjustment, sell in numbers]
            if len({rate for rate, _ in rates}) > 1 or len({s for _, s in rates if s}) > 1:
                self.gaps["tiers"] = "rates in tiers", "the last tier's rate holds for all use"
            sell = next((sell for _, sell in reversed(rates) if sell), 0.0)
            last.append((rates[-1][0] if rates else 0.0, sell))
        return last

    def _structure(self, name: str) -> list[list[Row]]:
        """The tiers of each period. The bulk form holds them under a key of their own."""
        periods = self.fields.get(name) or []
        tiers = [
            next((v for k, v in period.items() if k.lower().endswith("tiers")), None)
            if isinstance(period, dict)
            else period
            for period in (periods if isinstance(periods, list) else [None])
        ]
        if not all(isinstance(t, list) and all(isinstance(x, dict) for x in t) for t in tiers):
            raise InputError(f"{name} is not a list of periods with tiers. Download it again.")
        return [list(each or ()) for each in tiers]

    def _periods(
        self, kind: str, count: int, apart: np.ndarray
    ) -> Iterator[tuple[int, list[int], Row]]:
        """Each period with the months in which it has the same hours, and the same `apart`."""
        if not count:
            return
        days = [
            self._schedule(f"{kind}{d}schedule", (12, 24), count) for d in ("weekday", "weekend")
        ]
        for period in range(count):
            alike = defaultdict(list)
            for month in range(12):
                hours = (tuple(_runs(np.flatnonzero(day[month] == period))) for day in days)
                alike[(*hours, apart[month])].append(month)
            for (weekday, weekend, _), months in alike.items():
                if weekday or weekend:
                    yield period, months, _months(months) | _week(weekday, weekend)

    def _schedule(self, name: str, shape: tuple[int, ...], count: int) -> np.ndarray:
        periods = self._array(name, shape, required=True)
        if not np.isin(periods, range(count)).all():
            raise InputError(
                f"{name} names a period that has no rate. They run from 0 to {count - 1}."
            )
        return periods.astype(int)

    def _array(self, name: str, shape: tuple[int, ...], required: bool) -> np.ndarray:
        if not (required or _holds_a_number(self.fields.get(name))):
            return np.zeros(shape)
        values = np.array(self.fields.get(name), dtype=object)
        if values.shape != shape:
            size = " by ".join(map(str, shape))
            raise InputError(f"{name} does not hold {size} values. Download the rate again.")
        if required and any(map(_is_blank, values.flat)):
            raise InputError(f"{name} has a blank in place of a period. Fill it in.")
        return np.reshape([_number(value, name) for value in values.flat], shape)

    def _number(self, name: str) -> float:
        return _number(self.fields.get(name), name)


def _is_blank(value: Any) -> bool:
    return value is None or value == ""


def _number(value: Any, name: str) -> float:
    try:
        if math.isfinite(number := float(value or 0)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} holds {str(value)[:40]!r}, which is not a number. Correct it.")


def _holds_a_number(value: Any) -> bool:
    """Whether there is anything but zeros, blanks and units."""
    if isinstance(value, dict):
        return _holds_a_number(
            [inner for key, inner in value.items() if key not in ("unit", "max")]
        )
    if isinstance(value, list):
        return any(map(_holds_a_number, value))
    return bool(re.search("[1-9]", value)) if isinstance(value, str) else bool(value)


def _per_mw(per_kw: float) -> float:
    return float(f"{KW_PER_MW * per_kw:.12g}")


def _runs(numbers: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The first and last of each unbroken run."""
    for _, run in itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        members = [int(number) for _, number in run]
        yield members[0], members[-1]


def _months(months: Iterable[int]) -> Row:
    runs = list(_runs(months))
    spelt = ["-".join(MONTHS[end][:3] for end in dict.fromkeys(run)) for run in runs]
    return {} if runs == [(0, 11)] else {"months": spelt}


def _week(weekday: Iterable[tuple[int, int]], weekend: Iterable[tuple[int, int]]) -> Row:
    working, free = ([f"{first}-{last + 1}" for first, last in day] for day in (weekday, weekend))
    if not (working and free):
        return {"days": ["weekdays" if working else "weekends"], "hours": working or free}
    return {"hours": working} | ({} if free == working else {"weekend_hours": free})


def _named(rows: Iterable[Row]) -> list[Row]:
    """Rows that would share a name are told apart by their months."""
    rows = list(rows)
    counts = Counter(row["name"] for row in rows)
    return [
        row | {"name": f"{row['name']} ({', '.join(row['months'])})"}
        if counts[row["name"]] > 1
        else row
        for row in rows
    ]
