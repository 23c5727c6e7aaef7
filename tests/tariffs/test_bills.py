"""Bills against hand-worked ones, under each rule of a tariff."""

import numpy as np
import pandas as pd
import pytest

from storeplan.study.schema.connection import Connection
from storeplan.study.schema.year import per_year
from storeplan.tariffs.billing import billing_of
from storeplan.tariffs.bills import best_netting, bill

BERLIN = "Europe/Berlin"
PEAK_AND_REST = [
    {
        "name": "peak",
        "days": ["weekdays"],
        "hours": ["8-20"],
        "import_rate": 200,
        "export_rate": 50,
    },
    {"name": "rest", "import_rate": 100, "export_rate": 20},
]


class Meter:
    """A site that draws 1 MW between two local dates, until told otherwise."""

    def __init__(self, start, end, zone=BERLIN, step="1h"):
        local = pd.date_range(start, end, freq=step, tz=zone, inclusive="left")
        self.zone, self.step_hours = zone, pd.Timedelta(step) / pd.Timedelta("1h")
        self.times, self.clock = local.tz_convert(None), local.tz_localize(None)
        self.mw = np.ones(len(local))

    def draws(self, readings):
        for time, mw in readings.items():
            self.mw[self.clock == time] = mw
        return self

    def billing(self, demand_charge=0, **tariff):
        keys = {"demand_charge": demand_charge, "tariff": tariff}
        grid = Connection(name="grid", bus="site", export_mw=99, **keys)
        return billing_of(grid, self.times, self.step_hours, self.zone)

    def bill(self, **keys):
        return bill(self.billing(**keys), self.mw.clip(0), (-self.mw).clip(0))

    def costs(self, kind, **keys):
        lines = self.bill(**keys)
        return lines[lines.kind == kind].groupby("month").cost.sum().tolist()


def test_time_of_use_over_a_leap_day_and_the_spring_clock_change():
    # February 2024 has 696 hours and 21 weekdays; March has 743 hours and 21 weekdays.
    costs = Meter("2024-02-01", "2024-04-01").costs("energy", energy=PEAK_AND_REST)
    assert costs == pytest.approx([696 * 100 + 21 * 12 * 100, 743 * 100 + 21 * 12 * 100])


def test_periods_follow_the_local_clock_on_both_sides_of_a_change():
    meter = Meter("2024-03-29", "2024-04-02")
    peak = meter.times[meter.billing(energy=PEAK_AND_REST).import_rate == 200]
    assert [str(time) for time in peak[::12]] == ["2024-03-29 07:00:00", "2024-04-01 06:00:00"]


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 0), ("2024-10-27", 2)])
def test_the_skipped_hour_is_not_billed_and_the_doubled_one_is_billed_twice(day, hours):
    meter = Meter(day, pd.Timestamp(day) + pd.Timedelta("1D"))
    night = [{"name": "night", "hours": ["2-3"], "import_rate": 10}]
    assert meter.costs("energy", energy=night) == [10 * hours]


def test_a_holiday_is_billed_as_a_sunday():
    meter = Meter("2024-12-24", "2024-12-26")
    assert meter.costs("energy", energy=PEAK_AND_REST, holidays=["2024-12-25"]) == [3600 + 2400]


def test_runs_of_months_and_hours_wrap_round_and_weekends_have_their_own_hours():
    winter = {"months": ["nov-jan"], "hours": ["22-6"], "weekend_hours": ["0-24"]}
    energy = [{"name": "winter night", **winter, "import_rate": 1}]
    # January 2024 has 23 weekdays and 8 other days.
    assert Meter("2024-01-01", "2024-03-01").costs("energy", energy=energy) == [23 * 8 + 8 * 24, 0]


def test_a_step_that_straddles_periods_pays_their_mean_and_counts_towards_the_peak():
    meter = Meter("2024-06-03", "2024-06-04")
    times = {"name": "day", "hours": ["07:40-09:00"]}
    billing = meter.billing(energy=[times | {"import_rate": 90}], demand=[times | {"rate": 1}])
    assert billing.import_rate[6:10] == pytest.approx([0, 30, 90, 0])
    assert [peak.steps.tolist() for peak in billing.meters] == [[7, 8]]


def test_a_zone_half_an_hour_from_the_steps():
    times = pd.date_range("2024-06-03", periods=4, freq="h")  # 05:30 in India
    energy = [{"name": "morning", "hours": ["6-8"], "import_rate": 100}]
    grid = Connection(name="grid", bus="site", tariff={"energy": energy})
    assert billing_of(grid, times, 1.0, "Asia/Kolkata").import_rate.tolist() == [50, 100, 50, 0]


@pytest.mark.parametrize("step", ["1h", "15min"])
def test_the_demand_charge_follows_local_months(step):
    # The first hour of March in Berlin is still the leap day in UTC.
    peaks = {"2024-02-29 23:00": 3, "2024-03-01 00:00": 5}
    meter = Meter("2024-02-01", "2024-04-01", step=step).draws(peaks)
    assert meter.costs("demand", demand_charge=1000) == pytest.approx([3000, 5000])


def test_a_part_of_a_month_pays_its_share():
    meter = Meter("2024-02-20", "2024-03-02").draws({"2024-03-01 12:00": 2})
    assert meter.costs("demand", demand_charge=1) == pytest.approx([10 / 29, 2 * 24 / 743])


def test_demand_charges_by_period_add_up():
    demand = [
        {"name": "summer", "months": ["jun"], "days": ["weekdays"], "hours": ["12-18"], "rate": 10},
        {"name": "any time", "rate": 3},
    ]
    peaks = {"2024-05-15 13:00": 6, "2024-06-03 17:00": 2, "2024-06-03 18:00": 4}
    meter = Meter("2024-05-01", "2024-07-01").draws(peaks | {"2024-06-08 13:00": 5})
    lines = meter.bill(demand=demand).query("kind == 'demand'")
    assert lines[["month", "line", "quantity", "cost"]].to_numpy().tolist() == [
        ["2024-05", "any time", 6, 18],
        ["2024-06", "summer", 2, 20],
        ["2024-06", "any time", 5, 15],
    ]


def ratcheted(meter, **keys):
    return meter.costs("demand", demand=[{"name": "demand", "rate": 1, **keys}])


def test_a_ratchet_holds_for_its_months_and_sees_none_before_the_period():
    meter = Meter("2024-01-01", "2024-07-01").draws({"2024-02-29 10:00": 10, "2024-04-02": 9})
    costs = ratcheted(meter, ratchet_share=0.8, ratchet_lookback_months=1)
    assert costs == pytest.approx([1, 10, 8, 9, 7.2, 1])


def test_a_ratchet_wraps_round_a_whole_year():
    meter = Meter("2024-01-01", "2025-01-01").draws({"2024-11-05": 10})
    costs = ratcheted(meter, ratchet_share=0.5, ratchet_lookback_months=3)
    assert costs == pytest.approx([5, 5, *[1] * 8, 10, 5])


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2024-01-01 01:00", "2025-01-01", [5, 5, *[1] * 8, 10, 5]),
        ("2024-01-01", "2024-12-30", [5, 5, *[1] * 8, 10, 5]),
        ("2023-01-01", "2025-01-01", [5, 5, *[1] * 20, 10, 5]),
        ("2024-01-01", "2025-04-01", [5, 5, *[1] * 8, 10, 5, 5, 5, 1]),
        # The two parts of November are one month, with one peak.
        ("2023-11-16", "2024-11-16", [5, 5, 5, 5, *[1] * 8, 5]),
    ],
)
def test_a_ratchet_wraps_round_nearly_a_year_and_round_more(start, end, expected):
    meter = Meter(start, end).draws({"2024-11-05": 10})
    assert ratcheted(meter, ratchet_share=0.5, ratchet_lookback_months=3) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("start", "end", "step"),
    [
        ("2023-02-01", "2023-03-01", "1h"),
        ("2023-01-30", "2023-02-04", "15min"),
        ("2023-03-01", "2024-03-01", "1D"),
        ("2023-01-02", "2024-01-01", "7D"),
        ("2023-01-01", "2024-07-01", "1D"),
    ],
)
def test_a_year_has_twelve_monthly_charges(start, end, step):
    meter = Meter(start, end, step=step)
    billing = meter.billing(demand_charge=1, fixed_per_month=1)
    yearly = per_year(meter.times[0], len(meter.times) * meter.step_hours)
    assert yearly * billing.fixed.sum() == pytest.approx(12)
    assert yearly * billing.month_weight * sum(c.rate for c in billing.charges) == pytest.approx(12)


def test_a_ratchet_of_named_months_ignores_the_others():
    meter = Meter("2024-01-01", "2025-01-01").draws({"2024-07-05": 10, "2024-10-05": 20})
    costs = ratcheted(meter, ratchet_share=0.6, ratchet_months=["jun-sep"])
    assert costs == pytest.approx([*[6] * 6, 10, 6, 6, 20, 6, 6])


def test_a_winter_charge_is_ratcheted_by_the_summers_peak():
    meter = Meter("2024-08-01", "2024-11-01").draws({"2024-08-05": 10})
    assert ratcheted(meter, months=["oct-may"], ratchet_share=0.5) == pytest.approx([5])


def test_the_least_billed_demand():
    meter = Meter("2024-02-01", "2024-04-01").draws({"2024-03-05": 4})
    assert ratcheted(meter, least_mw=2.5) == pytest.approx([2.5, 4])


@pytest.mark.parametrize("zone", [BERLIN, "America/Havana", "America/Asuncion"])
def test_fixed_charges_count_days_and_months_whatever_their_hours(zone):
    # The clocks of Havana and Asunción change at midnight.
    costs = Meter("2024-02-01", "2024-12-01", zone).costs(
        "fixed", fixed_per_month=100, fixed_per_day=1
    )
    assert costs == pytest.approx([100 + days for days in (29, 31, 30, 31, 30, 31, 31, 30, 31, 30)])


def sunny_monday(export_mw):
    """Exports at noon (peak) and 21:00 (rest), and imports 11 MWh in each period."""
    readings = {"2024-06-03 12:00": -export_mw, "2024-06-03 21:00": -export_mw}
    return Meter("2024-06-03", "2024-06-04").draws(readings)


@pytest.mark.parametrize(
    ("rule", "export_mw", "credit"),
    [
        ("net_billing", 5, 5 * 50 + 5 * 20),
        ("net_metering", 5, 5 * 200 + 5 * 100),
        ("net_metering", 15, 15 * 200 + 7 * 100 + 8 * 20),
    ],
)
def test_export_rules(rule, export_mw, credit):
    lines = sunny_monday(export_mw).bill(energy=PEAK_AND_REST, export=rule)
    assert lines.groupby("kind").cost.sum().to_dict() == {"energy": 3300, "export": -credit}


def test_the_connections_prices_add_to_the_rates_and_a_given_netting_is_kept():
    meter = sunny_monday(5)
    billing = meter.billing(energy=PEAK_AND_REST, export="net_metering")
    netted = np.where(np.arange(24) == 21, 5.0, 0.0)
    flows = meter.mw.clip(0), (-meter.mw).clip(0), netted
    lines = bill(billing, *flows, import_price=np.full(24, 10.0), export_price=-5)
    assert lines.cost.tolist() == [3300 + 220, -5 * 110, -5 * 45]


def test_no_export_is_netted_at_a_loss():
    netted = best_netting(np.array([9.0, 0, 0]), np.array([0.0, 2, 3]), np.array([1.0, -1, 1]))
    assert netted.tolist() == [0, 0, 3]


@pytest.mark.parametrize(
    ("limit", "above_mwh"),
    [
        ({"above_mwh": 500}, [196, 243]),
        ({"above_mwh_per_day": 20}, [696 - 29 * 20, 743 - 31 * 20]),
        ({"above_mwh_per_mw": 700}, [0, 43]),
        ({"above_mwh": 720, "above_mwh_per_day": 23.5}, [696 - 29 * 23.5, 743 - 720]),
    ],
)
def test_a_tier_begins_at_its_lowest_limit(limit, above_mwh):
    energy = [{"name": "all", "import_rate": 100, "tiers": [limit | {"import_rate": 60}]}]
    costs = Meter("2024-02-01", "2024-04-01").costs("energy", energy=energy)
    assert costs == pytest.approx(100 * np.array([696, 743]) - 40 * np.array(above_mwh))


def test_tiers_count_the_month_or_their_own_period():
    def costs(count):
        rows = [
            row | {"tiers": [{"above_mwh": 300, "import_rate": row["import_rate"] + 10}]}
            for row in PEAK_AND_REST
        ]
        energy = [row | {"tiers_count": count} for row in rows]
        return Meter("2024-02-01", "2024-03-01").costs("energy", energy=energy)

    # February has 252 MWh at the peak and 444 besides.
    assert costs("month") == pytest.approx([94_800 + 10 * 396])
    assert costs("period") == pytest.approx([94_800 + 10 * 144])


def test_demand_in_tiers_on_the_mean_of_the_highest_days():
    peaks = {"2024-02-05 10:00": 9, "2024-02-05 18:00": 8, "2024-02-06 10:00": 5}
    meter = Meter("2024-02-01", "2024-03-01").draws(peaks)
    tiers = [{"above_mw": 2, "rate": 10}, {"above_mw": 4, "rate": 0}]
    assert ratcheted(meter, highest_days=3) == pytest.approx([(9 + 5 + 1) / 3])
    assert ratcheted(meter, highest_days=3, tiers=tiers) == pytest.approx([2 + 2 * 10])


def test_demand_is_averaged_over_windows_of_the_clock_and_the_doubled_hour_has_two():
    meter = Meter("2024-10-01", "2024-11-01", step="15min")
    meter.draws({"2024-10-27 02:45": 5, "2024-10-27 03:00": 5})
    for minutes, mw in ((15, 5), (30, 3), (60, 2)):
        assert meter.costs("demand", demand_charge=1, demand_minutes=minutes) == pytest.approx([mw])


def test_a_coincident_charge_bills_the_mean_at_its_times_in_twelve_parts():
    meter = Meter("2024-01-01", "2025-01-01").draws({"2024-07-15 17:00": 5, "2024-07-15 18:00": 9})
    row = {"name": "peaks", "times": ["2024-07-15 17:30", "2024-08-20 16:00"], "minutes": 15}
    costs = meter.costs("demand", coincident=[row | {"rate_per_year": 1200}])
    assert costs == pytest.approx([300] * 12)


def test_a_minimum_tops_up_a_month_and_leaves_it_its_credit():
    meter = Meter("2024-02-01", "2024-05-01").draws({"2024-04-02": -800})
    energy = [{"name": "all", "import_rate": 1, "export_rate": 1}]
    bills = meter.bill(energy=energy, minimum_per_month=700).groupby("month").cost.sum()
    assert bills.tolist() == pytest.approx([700, 743, 700 + 719 - 800])
    yearly = meter.costs("fixed", energy=energy, minimum_per_month=700, minimum_per_year=12_000)
    assert yearly == pytest.approx([4, 0, 700 + 3000 - (700 + 743 + 700)])


@pytest.mark.parametrize(
    ("keys", "bills"),
    [
        ({"export": "monthly_netting"}, [0, 743, 720]),
        ({"export": "energy_bank"}, [0, 0, 463]),
        ({"export": "auto"}, [0, 0, 463]),
        (
            {"export": "energy_bank", "settlement_month": "mar", "surplus_rate": 0.5},
            [0, -128.5, 720],
        ),
    ],
)
def test_a_surplus_is_banked_until_it_is_spent_or_settled(keys, bills):
    meter = Meter("2024-02-01", "2024-05-01").draws({"2024-02-02": -1695})
    lines = meter.bill(energy=[{"name": "all", "import_rate": 1}], **keys)
    assert lines.groupby("month").cost.sum().tolist() == pytest.approx(bills)


def test_the_bank_of_a_whole_year_runs_from_one_settlement_to_the_next():
    meter = Meter("2023-07-01", "2024-07-01").draws({"2024-06-02": -819})
    lines = meter.bill(energy=[{"name": "all", "import_rate": 1}], export="energy_bank")
    assert lines.groupby("month").cost.sum().iloc[[0, -1]].tolist() == pytest.approx([644, 0])
