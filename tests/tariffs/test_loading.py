"""Connections and tariffs as users write them."""

from pathlib import Path

import pandas as pd
import pytest

from storeplan.errors import InputError
from storeplan.study.checks.warnings import study_warnings
from storeplan.study.schema.times_of_use import days_of, minutes_of, months_of


@pytest.mark.parametrize(
    ("written", "meant"), [("1e-4", 1e-4), ("-3", -3.0), ("price", "price"), ("'price'", "price")]
)
def test_a_price_is_a_number_or_a_series(load, written, meant):
    assert load(f"import_price: {written}").system.connections[0].import_price == meant


def test_a_table_mixes_numbers_and_series_in_one_column(load):
    Path("c.csv").write_text("name;bus;import_price\na;site;0,5\nb;site;price\nc;site;-1e-4\n")
    prices = {"name": list("abc"), "bus": "site", "import_price": [0.5, "price", -1e-4]}
    pd.DataFrame(prices).to_excel("c.xlsx", index=False)
    for table in ("c.csv", "c.xlsx"):
        found = [row.import_price for row in load(table=table).system.connections]
        assert found == prices["import_price"]


def test_periods_may_be_a_table(load):
    Path("periods.csv").write_text(
        "name,months,days,hours,import_rate\n"
        'peak,"6, 7",Mon-Fri,07:00-09:00; 17-20,200\nrest,,,,90\n'
    )
    peak, rest = load("tariff: {energy: periods.csv}").system.connections[0].tariff.energy
    assert (peak.months, peak.week_mask().sum(), rest.import_rate) == (("6", "7"), 5 * 5 * 60, 90)


def test_spellings_of_times():
    assert months_of("Nov – February") == months_of("11-02") == [10, 11, 0, 1]
    assert months_of("sept") == [8]
    assert days_of("Weekends") == days_of("sat to sun") == [5, 6]
    assert minutes_of("23:58-0:02") == [1438, 1439, 0, 1]
    assert minutes_of("22-24") == minutes_of("22-0") == list(range(1320, 1440))


def periods(*rows, more=""):
    listed = ", ".join(f"{{name: p{n}, import_rate: 100, {row}}}" for n, row in enumerate(rows))
    return f"tariff: {{energy: [{listed}], {more}}}"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (periods("hours: [12]"), '"12" is not a span of the day'),
        (periods("hours: 8-8"), '"8-8" is not a span of the day'),
        (periods("hours: 8-25"), '"8-25" is not a span of the day'),
        (periods("months: 13"), '"13" is not a month'),
        (periods("months: ju"), '"ju" is not a month'),
        (periods("days: 1-5"), '"1-5" is not a day'),
        (periods("", more="holidays: 25.12.2024"), '"25.12.2024" is not a date'),
        (periods("", "hours: 8-20"), 'the period "p1" never holds'),
        (periods("days: weekdays"), "no period for 00:00 on a Saturday in January"),
        (periods("days: mon, weekend_hours: 1-2", ""), "days leaves out the weekend"),
        (
            "export_mw: 1, " + periods("export_rate: 130", more="export: net_metering"),
            "earn 30 per MWh more than",
        ),
        ("tariff: {demand: [{name: d, rate: 1}, {name: d, rate: 2}]}", '"d" is given twice'),
        ("tariff: {demand: [{name: d, rate: 1, ratchet_months: 7}]}", "ratchet_share is missing"),
        ("tariff: {demand: [{name: d, rate: 1, ratchet_share: 80}]}", "write 0.8"),
        ("import_price: 5, export_price: 9, export_expansion_cost: 1", "neither has a limit"),
        (periods("tiers: [{import_rate: 5}]"), "the tier has no limit"),
        (periods("tiers_count: period"), "without tiers"),
        (periods("tiers: [{above_mwh_per_mw: 9, import_rate: 500}]"), "raising its peak"),
        (
            periods("tiers: [{above_mwh: 9, import_rate: 5}, {above_mwh: 3, import_rate: 4}]"),
            "List tiers by rising limit",
        ),
        (periods("", more="surplus_rate: 5"), "Give export: energy_bank"),
        ("export_mw: 1, " + periods("export_rate: 5", more="export: energy_bank"), "surplus_rate"),
        ("export_mw: 1, export_price: 5, " + periods("", more="export: energy_bank"), "cannot go"),
        ("tariff: {minimum_per_month: 50}", "import_price cannot go with a minimum bill"),
        ("tariff: {coincident: [{name: c, rate_per_year: 1, times: [July]}]}", "is not a time"),
        ("max_import_mw: 5", "Give import_expansion_cost"),
        ("import_mw: 6, import_expansion_cost: 1, max_import_mw: 5", "below import_mw of 6"),
        ("import_price: prize", 'Did you mean "price"?'),
    ],
)
def test_each_mistake_is_named_once(refusal, keys, words):
    message = refusal(
        keys if "import_price" in keys or "energy" in keys else f"import_price: 9, {keys}"
    )
    assert message.startswith("study.yaml, line 7")
    assert words in message


def test_a_farm_under_an_energy_bank_needs_a_limit_on_exports(load):
    keys, farm = (
        periods("", more="export: energy_bank"),
        "  renewables: [{name: pv, bus: site, series: price}]",
    )
    with pytest.raises(InputError, match="Exports have a price"):
        load(keys, more=farm)


def test_steps_that_make_up_the_demand_window_are_not_warned_of(load):
    study = load(
        "import_price: 90, demand_charge: 9000, tariff: {demand_minutes: 15}", more="step: 5min"
    )
    assert not [w for w in study_warnings(study) if "connections" in w.key]


def test_a_written_step_that_is_not_the_demand_window_is_warned_of(load):
    keys = "import_price: 90, demand_charge: 9000, tariff: {demand_minutes: 15}"
    (warning,) = [w for w in study_warnings(load(keys, more="step: 1h")) if "connections" in w.key]
    assert "too low. Give step: 15min" in warning.text
    assert not [w for w in study_warnings(load(keys)) if "connections" in w.key]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("import_price: 0.21", "per kWh"),
        ("import_price: 90, demand_charge: 18", "per kW"),
    ],
)
def test_a_rate_per_kilowatt_is_warned_of(load, keys, words):
    assert any(words in warning.text for warning in study_warnings(load(keys)))


def test_a_method_that_bills_each_day_alone_is_refused(load):
    keys = "import_price: 90, demand_charge: 9000"
    assert load(keys, more="invest: {method: monthly}")
    with pytest.raises(InputError, match="would misjudge the demand charges"):
        load(keys, more="invest: {method: daily}")


def test_a_cost_of_unserved_demand_that_invites_peak_shedding_is_warned_of(load):
    keys = "import_price: 90, tariff: {demand: [{name: d, rate: 2000, ratchet_share: 0.5}]}"

    def warned(study):
        return any("avoid demand charges" in warning.text for warning in study_warnings(study))

    assert warned(load(keys, more="  unserved_cost: 10000"))
    assert not warned(load(keys, more="  unserved_cost: 14000"))
    assert load(keys).system.unserved_cost > 13_090
