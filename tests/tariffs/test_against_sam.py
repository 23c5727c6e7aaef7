"""Bills for given flows against those of NREL's System Advisor Model, on random URDB rates.

The rates keep clear of the differences that docs/tariffs.md names, and the last tests show two.
"""

import copy

import numpy as np
import pandas as pd
import pytest
from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

from storeplan.study.importers.urdb.convert import tariff_keys
from storeplan.study.importers.urdb.fields import RateFields
from storeplan.study.schema.connection import Connection
from storeplan.tariffs.billing import billing_of
from storeplan.tariffs.bills import bill

TIMES = pd.date_range("2018-01-01", periods=8760, freq="h")  # SAM's year begins on a Monday
CENT = 0.01
RULES = {
    "energy_bank": ("Net Metering", 0),
    "monthly_netting": ("Net Metering", 1),
    "net_billing": ("Net Billing Instantaneous", 2),
    "carried forward": ("Net Billing Hourly", 3),
    "two meters": ("Buy All Sell All", 4),
    "unstated": (None, 0),
}
"""The database's name for each kind of metering, and SAM's number."""
LIMITS = (
    [],
    [("kWh", 9_000)],
    [("kWh", 5_000), ("kWh", 30_000)],
    [("kWh daily", 400), ("kWh daily", 1_100)],
    [("kWh/kW", 60), ("kWh/kW", 200)],
    [("kWh/kW", 120), ("kWh", 4_000), ("kWh", 15_000), ("kWh", 1e38), ("kWh/kW", 220)],
)


def schedule(random):
    """Two seasons. Each has a night, and on weekdays a day period, which SAM's bank can follow."""
    summer = np.isin(range(12), range(random.integers(2, 6), random.integers(7, 11)))
    day = np.isin(range(24), range(random.integers(7, 11), random.integers(13, 22)))
    weekend = np.tile(2 * summer[:, None], 24)
    return (weekend + day).tolist(), weekend.tolist()


def energy_tiers(random, sells):
    """Within a season, the tiers change every period's rate by the same amount."""
    limits, periods = LIMITS[random.integers(len(LIMITS))], []
    per_kw = any("/" in unit for unit, _ in limits)
    for _ in range(2):
        steps = random.uniform(-0.012, 0 if per_kw else 0.03, len(limits) + 1).cumsum()
        ends = [{"unit": unit, "max": most} for unit, most in limits]
        ends.append({"unit": limits[-1][0] if limits else "kWh"})
        for base in random.uniform(0.09, 0.25, 2):
            sell = {"sell": random.uniform(0.01, 0.06)} if sells else {}
            tiers = zip(steps, ends, strict=True)
            periods.append([{"rate": base + step, "adj": 0.004, **sell, **e} for step, e in tiers])
    return periods


def demand_tiers(random, periods):
    ends = [[{}], [{"max": 90}, {}], [{"max": 50}, {"max": 160}, {}]][random.integers(3)]
    return [[{"rate": random.uniform(2, 20), **end} for end in ends] for _ in range(periods)]


def random_rate(random, rule):
    weekday, weekend = schedule(random)
    rate = {
        "energyratestructure": energy_tiers(random, sells=rule != "unstated"),
        "energyweekdayschedule": weekday,
        "energyweekendschedule": weekend,
        "fixedchargefirstmeter": random.uniform(0, 300),
        "fixedchargeunits": random.choice(["$/month", "$/year"]),
    }
    if RULES[rule][0]:
        rate["dgrules"] = RULES[rule][0]
    if ratchet := random.random() < 0.35:
        rate |= {"lookbackpercent": random.uniform(0.6, 1), "lookbackrange": 11}
    if ratchet or random.random() < 0.6:
        rate["flatdemandstructure"] = demand_tiers(random, 2)
        rate["flatdemandmonths"] = random.integers(2, size=12).tolist()
    if not ratchet and random.random() < 0.5:
        rate["demandratestructure"] = demand_tiers(random, 4)
        rate["demandweekdayschedule"], rate["demandweekendschedule"] = schedule(random)
    if rule not in ("monthly_netting", "carried forward", "two meters") and random.random() < 0.6:
        unit, times = [("$/month", 1), ("$/day", 1 / 30), ("$/year", 14)][random.integers(3)]
        rate |= {"mincharge": random.uniform(500, 9_000) * times, "minchargeunits": unit}
    return rate


def random_site(random):
    """A load and a solar roof in kW. The roof may give more than the load in summer."""
    load = random.uniform(20, 120, 12)[TIMES.month - 1] * random.uniform(0.3, 1.7, len(TIMES))
    sun = np.maximum(np.sin((TIMES.hour - 6) * np.pi / 12), 0)
    season = 1 - 0.6 * np.cos(TIMES.day_of_year * 2 * np.pi / 365)
    return load, np.asarray(random.choice([0, 60, 150, 260]) * sun * season)


def sam_bills(rate, rule, load, solar):
    """Those of the second year, in which a ratchet looks back at the first."""
    model = Utilityrate5.new()
    keys = URDBv8_to_ElectricityRates(copy.deepcopy(rate)) | {"ur_metering_option": RULES[rule][1]}
    if "lookbackpercent" in rate:  # a month's own peak counts in full
        keys["ur_billing_demand_lookback_percentages"] = [[100 * rate["lookbackpercent"], 1]] * 12
        keys["ur_yearzero_usage_peaks"] = [0] * 12
    model.ElectricityRates.assign(keys | {"rate_escalation": [0]})
    lifetime = {"analysis_period": 2, "inflation_rate": 0, "system_use_lifetime_output": 0}
    model.Lifetime.assign(lifetime)
    model.SystemOutput.assign({"gen": solar.tolist(), "degradation": [0]})
    model.Load.assign({"load": load.tolist()})
    model.execute(0)
    return np.array(model.Outputs.utility_bill_w_sys_ym[2])


def our_bills(rate, rule, load, solar):
    beside = {"monthly_netting": "monthly_netting", "two meters": "net_billing"}
    fields = RateFields(rate)
    tariff = tariff_keys(fields, {"export": beside.get(rule)})
    assert not fields.gaps
    grid = Connection(name="grid", bus="site", export_mw=1, tariff=tariff)
    net = (load - solar) / 1000
    flows = (load / 1000, solar / 1000) if rule == "two meters" else (net.clip(0), (-net).clip(0))
    return bill(billing_of(grid, TIMES, 1.0, "UTC"), *flows).groupby("month").cost.sum().to_numpy()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rule", RULES)
def test_the_bill_is_sams_to_the_cent(rule, seed):
    random = np.random.default_rng([seed, list(RULES).index(rule)])
    about = random_rate(random, rule), rule, *random_site(random)
    ours, theirs = our_bills(*about), sam_bills(*about)
    assert ours.sum() == pytest.approx(theirs.sum(), abs=CENT)
    if rule not in ("monthly_netting", "carried forward"):  # whose credits SAM pays later
        assert ours == pytest.approx(theirs, abs=CENT)


def test_across_the_new_year_sams_ratchet_looks_back_one_month_more():
    rate = {"energyratestructure": [[{"rate": 0}]], "lookbackpercent": 1, "lookbackrange": 3}
    rate |= {"energyweekdayschedule": [[0] * 24 for _ in range(12)]}
    rate |= {"energyweekendschedule": [[0] * 24 for _ in range(12)]}
    rate |= {"flatdemandstructure": [[{"rate": 1}]], "flatdemandmonths": [0] * 12}
    about = rate, "unstated", 1.0 * np.isin(TIMES.month, (4, 10)), np.zeros(len(TIMES))
    assert our_bills(*about) == pytest.approx([1, 0, 0, 1, 1, 1, 1, 0, 0, 1, 1, 1])
    assert sam_bills(*about) == pytest.approx([1, 1, 0, 1, 1, 1, 1, 0, 0, 1, 1, 1])


def test_tiers_that_differ_by_period_are_shared_by_hours_where_sam_shares_them_by_energy():
    """The day has half the hours and three quarters of the energy. Only its rate rises."""
    night, day = ([{"rate": 0.1, "max": 1000}, {"rate": later}] for later in (0.1, 0.3))
    rate = {"energyratestructure": [night, day], "dgrules": "Net Metering"}
    for days in ("weekday", "weekend"):
        rate[f"energy{days}schedule"] = [[0] * 12 + [1] * 12 for _ in range(12)]
    about = rate, "energy_bank", np.where(TIMES.hour < 12, 10.0, 30.0), np.zeros(len(TIMES))
    assert our_bills(*about) - sam_bills(*about) == pytest.approx([0.2 * (750 - 500)] * 12)
