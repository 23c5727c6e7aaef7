"""Rates of the OpenEI Utility Rate Database. These are made up, in the database's forms."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from storeplan.errors import InputError
from storeplan.study.copying import copy_study
from storeplan.study.load import load_study
from storeplan.study.overrides import override
from storeplan.study.schema.study import Study
from storeplan.tariffs.billing import billing_of
from storeplan.tariffs.bills import bill

FLAT = [[0] * 24] * 12
AFTERNOONS = [[0] * 12 + [int(5 <= month <= 8)] * 6 + [0] * 6 for month in range(12)]
RATE = {
    "label": "abc123",
    "name": "General Service",
    "utility": "Example Power",
    "energyratestructure": [
        [{"rate": 0.08, "adj": 0.01, "unit": "kWh", "sell": 0.03}],
        [{"rate": 0.2, "unit": "kWh"}],
    ],
    "energyweekdayschedule": AFTERNOONS,
    "energyweekendschedule": FLAT,
    "demandratestructure": [[{"rate": 0}], [{"rate": 9, "adj": 1}]],
    "demandweekdayschedule": AFTERNOONS,
    "demandweekendschedule": FLAT,
    "demandrateunit": "kW",
    "flatdemandstructure": [[{"rate": 4}], [{"rate": 6}]],
    "flatdemandmonths": [0] * 5 + [1] * 4 + [0] * 3,
    "lookbackpercent": 0.5,
    "lookbackrange": 6,
    "lookbackmonths": [False] * 12,
    "fixedchargefirstmeter": 2.5,
    "fixedchargeunits": "$/day",
    "mincharge": 0,
    "minchargeunits": "$/month",
    "demandratchetpercentage": [0] * 12,
    "coincidentratestructure": [[{"rate": 0}]],
    "dgrules": "Net Metering",
}


def in_bulk_form(rate):
    bulk = {
        "_id": {"$oid": rate["label"]},
        "rateName": rate["name"],
        "utilityName": rate["utility"],
    }
    for key, value in rate.items():
        if key.endswith("structure"):
            stem = key.removesuffix("structure")
            bulk[f"{stem}Strux"] = [{f"{stem}Tiers": tiers} for tiers in value]
        elif key.endswith("schedule"):
            wrapped = [[{"$numberInt": str(period)} for period in row] for row in value]
            bulk[key.replace("schedule", "Sched")] = wrapped
        elif key not in ("label", "name", "utility"):
            bulk[key.replace("charge", "Charge")] = value
    return bulk


@pytest.fixture
def connection(load):
    def connection(rate, keys="urdb: rate.json"):
        Path("rate.json").write_text(json.dumps(rate))
        return load(f"export_mw: 9, tariff: {{{keys}}}").system.connections[0]

    return connection


def test_a_rate_gives_the_hand_worked_bill(connection):
    times = pd.date_range("2024-09-01", "2024-11-01", freq="h", inclusive="left")
    mw = pd.Series(1.0, times)
    mw[pd.to_datetime(["2024-09-02 13:00", "2024-09-07 13:00", "2024-10-01 03:00"])] = 3, 8, -2
    billing = billing_of(connection({"items": [RATE]}), times, 1.0, "UTC")
    lines = bill(billing, mw.clip(0).to_numpy(), (-mw).clip(0).to_numpy())
    afternoons = 21 * 6
    assert lines.groupby(["month", "kind"]).cost.sum().to_dict() == pytest.approx(
        {
            ("2024-09", "energy"): (afternoons + 2) * 200 + (720 - afternoons + 7) * 90,
            ("2024-09", "demand"): 3 * 10_000 + 8 * 6_000,
            ("2024-09", "export"): 0,
            ("2024-09", "fixed"): 30 * 2.5,
            ("2024-10", "energy"): 743 * 90,
            ("2024-10", "demand"): 0.5 * 8 * 4_000,
            ("2024-10", "export"): -2 * 90,
            ("2024-10", "fixed"): 31 * 2.5,
        }
    )


@pytest.mark.parametrize("seed", range(3))
def test_any_schedule_is_kept_hour_by_hour(connection, seed):
    random = np.random.default_rng(seed)
    schedule, fuel = random.integers(3, size=(2, 12, 24)), random.integers(2, size=12) / 100
    rate = {"fueladjustmentsmonthly": fuel.tolist()}
    for kind in ("energy", "demand"):
        rate[f"{kind}ratestructure"] = [[{"rate": n + 1}] for n in range(3)]
        rate[f"{kind}weekdayschedule"], rate[f"{kind}weekendschedule"] = schedule.tolist()
    times = pd.date_range("2024-01-01", "2025-01-01", freq="h", inclusive="left")
    period = schedule[(times.day_of_week > 4).astype(int), times.month - 1, times.hour]
    billing = billing_of(connection(rate), times, 1.0, "UTC")
    assert billing.import_rate == pytest.approx(1000 * (period + 1 + fuel[times.month - 1]))
    mw = random.uniform(size=len(times))
    peaks = pd.Series(mw * 1000 * (period + 1)).groupby([times.month, period]).max()
    lines = bill(billing, mw, 0 * mw)
    assert lines[lines.kind == "demand"].cost.sum() == pytest.approx(peaks.sum())


def test_every_form_of_the_file_gives_the_same_tariff(connection, load):
    expected = connection({"items": [RATE]})
    assert connection(RATE) == connection([RATE]) == connection(in_bulk_form(RATE)) == expected
    other = in_bulk_form(RATE | {"label": "def456", "name": "Other", "mincharge": 9})
    lines = "\r\n".join(map(json.dumps, [other, in_bulk_form(RATE)]))
    Path("all.json.gz").write_bytes(gzip.compress(lines.encode("utf-16")))
    for label in ("abc123", "General Service"):
        study = load(f"export_mw: 9, tariff: {{urdb: {{file: all.json.gz, label: {label}}}}}")
        assert study.system.connections[0] == expected


def test_the_studys_own_keys_replace_the_rates(connection):
    tariff = connection(RATE, "urdb: rate.json, export: net_billing, holidays: 2024-07-04").tariff
    assert (tariff.export, tariff.holidays) == ("net_billing", ("2024-07-04",))
    assert tariff.fixed_per_day == 2.5


def test_a_loaded_study_needs_no_file_and_a_copy_takes_it_along(connection, load):
    expected = connection(RATE)
    change = "{system.connections.grid.tariff: {urdb: rate.json}}"
    study = load("import_price: 0, export_mw: 9", more=f"alternatives: {{switch: {change}}}")
    copy = copy_study("study.yaml", "copy")
    Path("rate.json").unlink()
    for kept in (Study.model_validate_json(study.model_dump_json()), load_study(copy)):
        assert override(kept, kept.alternatives["switch"]).system.connections[0] == expected


TIERS = [[{"rate": 0.1, "max": 500, "unit": "therms"}, {"rate": 0.07}], [{"rate": 0.2}]]
ENDLESS_TIERS = [[{"rate": 4}, {"rate": 3}], [{"rate": 6}]]


@pytest.mark.parametrize(
    ("fields", "name", "words"),
    [
        ({"energyratestructure": TIERS}, "tiers", "tiers in therms"),
        ({"flatdemandstructure": ENDLESS_TIERS}, "tiers", "limits are missing"),
        ({"demandrateunit": "amps"}, "demandrateunit", "demand billed in amps"),
        ({"coincidentratestructure": [[{"rate": 3}]]}, "coincidentratestructure", "own peak"),
        ({"mincharge": 9, "minchargeunits": "$/kW"}, "minchargeunits", "a minimum charge in $/kW"),
        ({"dgrules": "Buy All Sell All"}, "dgrules", "Buy All Sell All"),
        ({"standbycharge": 3}, "standbycharge", "a charge that is not known"),
    ],
)
def test_what_cannot_be_represented_is_refused_by_name(connection, refusal, fields, name, words):
    accepted = connection(RATE | fields, f"urdb: {{file: rate.json, ignore: {name}}}")
    assert words in accepted.tariff.description
    message = refusal("export_mw: 9, tariff: {urdb: rate.json}")
    assert message.startswith("study.yaml, line 7, urdb: rate.json has")
    assert words in message
    assert f"ignore: [{name}]" in message


@pytest.mark.parametrize(
    "name", ["energyratestructure", "demandratestructure", "flatdemandstructure"]
)
@pytest.mark.parametrize("blank", [[{"rate": None, "sell": 0.03}], [{}], []])
def test_a_blank_rate_is_refused_if_the_schedule_uses_it(connection, name, blank):
    assert connection(RATE | {name: [*RATE[name], blank]})
    rate = RATE | {name: [RATE[name][0], blank], "dgrules": "Net Billing"}
    with pytest.raises(InputError, match=f"no rate for period 2 of {name}"):
        connection(rate)
    assert connection(rate, f"urdb: {{file: rate.json, ignore: [{name}.blank]}}")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"demandreactivepowercharge": 0.4}, "reactive power is left out"),
        ({"demandrateunit": "kVA"}, "billed as kW"),
        ({"lookbackrange": 0}, "gets 11 months"),
        ({"flatdemandstructure": None}, "each period's own peak"),
        (
            {"coincidentratestructure": [[{"rate": 0}], [{"rate": 3}]]}
            | {"coincidentrateschedule": AFTERNOONS},
            "may be too high",
        ),
    ],
)
def test_the_bill_says_how_a_doubtful_field_was_read(connection, fields, words):
    assert words in connection(RATE | fields).tariff.description
    assert words not in connection(RATE).tariff.description


def test_demand_per_day_and_ratchets_by_month_part_the_months(connection):
    fields = {"flatdemandunit": "kW daily", "lookbackpercent": None}
    fields["demandratchetpercentage"] = [0.8] * 2 + [0] * 10
    january, february, *_ = connection(RATE | fields).tariff.demand
    assert (january.months, january.rate, january.ratchet_share) == (("jan",), 31 * 4000, 0.8)
    assert (february.months, february.rate) == (("feb",), 28 * 4000)


def test_limits_that_differ_between_periods_count_each_ones_own_energy(connection):
    tiers = [[{"rate": 0.1, "max": 500}, {"rate": 0.07, "max": 900}], [{"rate": 0.2}]]
    winter, summer, _ = connection(RATE | {"energyratestructure": tiers}).tariff.energy
    assert [(tier.above_mwh, tier.import_rate) for tier in summer.tiers] == [(0.5, 70)]
    assert (winter.tiers_count, summer.tiers_count) == ("month", "period")


def test_ignored_tiers_leave_the_last_rate(connection):
    keys = "urdb: {file: rate.json, ignore: tiers}"
    assert (
        connection(RATE | {"energyratestructure": TIERS}, keys).tariff.energy[0].import_rate == 70
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("<html>", "it is not JSON"),
        ("", "it holds no rate"),
        ({"items": []}, "it holds no rate"),
        ({"error": {"code": "API_KEY_MISSING"}}, "API_KEY_MISSING"),
        ({"items": [RATE, RATE | {"label": "def456"}]}, "it holds 2 rates"),
        ({"label": "abc123"}, "detail=full"),
        (RATE | {"energyweekdayschedule": FLAT[:11]}, "does not hold 12 by 24 values"),
        (RATE | {"energyweekdayschedule": [[2] * 24] * 12}, "a period that has no rate"),
        (RATE | {"energyratestructure": [[{"rate": "high"}]] * 2}, "'high', which is not a number"),
        (RATE | {"energyratestructure": [0.1]}, "not a list of periods"),
        (RATE | {"lookbackpercent": 80}, "such as 0.8 for 80%"),
    ],
)
def test_a_file_that_is_no_rate_says_why(refusal, content, words):
    Path("rate.json").write_text(content if isinstance(content, str) else json.dumps(content))
    assert words in refusal("export_mw: 9, tariff: {urdb: rate.json}")
