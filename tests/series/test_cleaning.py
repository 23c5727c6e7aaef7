import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from storeplan.errors import InputError
from storeplan.series.clean.imputation import impute

HOURS = np.arange(24 * 42)


def noise(size, memory=0.9, seed=0):
    return lfilter([1], [1, -memory], np.random.default_rng(seed).normal(0, size, len(HOURS)))


def demand():
    return 100 + 25 * np.sin(2 * np.pi * HOURS / 24) - 20 * (HOURS // 24 % 7 >= 5) + noise(1)


def wind():
    return (40 + noise(8, 0.97)).clip(0, 80)


def solar():
    return (50 * np.sin(2 * np.pi * (HOURS - 6) / 24).round(9) * (1 + noise(0.05))).clip(0)


def table(values, name="x"):
    index = pd.date_range("2021-01-04", periods=len(values), freq="h", name="time")
    return pd.DataFrame({name: values}, index).to_csv()


def changed(series):
    return {i: reason for i, reason in enumerate(series.attrs["reasons"]) if reason}


@pytest.mark.parametrize(
    "values",
    [
        demand(),
        wind(),
        solar(),
        np.where((HOURS > 200) & (HOURS < 300), 0, wind()),
        np.full(len(HOURS), 5.0),
        np.repeat([1.0, 3, 2, 9, 2, 4], 168),
        np.where(HOURS == 77, 30.0, 5.0),
        demand() + 400 * (HOURS % 24 == 18),
        demand() - 100,
        demand() - 62,
    ],
    ids=[
        "demand",
        "wind",
        "solar",
        "calm",
        "constant",
        "stepwise",
        "pulse",
        "daily-pulse",
        "flow",
        "net-load",
    ],
)
def test_sound_series_are_left_exactly_alone(read, values):
    series = read(table(values))
    assert list(series) == list(values)
    assert not changed(series)


def test_faults_are_found_and_mended(read):
    truth = demand()
    values = truth.copy()
    values[[50, 150, 250, 251, 450]] = [900, -40, 0, 0, np.nan]
    values[600:612] = values[600]
    series = read(table(values, "demand"))
    expected = {50: "spike", 150: "negative", 250: "spike", 251: "spike", 450: "missing"}
    assert changed(series) == expected | dict.fromkeys(range(601, 612), "stuck")
    assert np.abs(series - truth).max() < 8


def site(**events):
    """A load of about 100 kW, in MW, with values set at some hours."""
    values = demand() / 1000
    for value, hours in events.values():
        values[hours] = value
    return values


@pytest.mark.parametrize(
    "values",
    [
        site(peaks=(0.5, [50, 301, 700])),
        site(peak=(1.5, [50])),
        site(charger=(7.0, [50, 301, 700])),
        site(dip=(0.02, [50])),
        site(export=(-0.3, slice(200, 206))),
        site(export=([-0.05, -0.2, -0.1], slice(200, 203))),
        np.where(HOURS == 50, 400, demand()),
    ],
    ids=["peaks", "peak", "charger", "dip", "level-export", "export", "region"],
)
def test_what_could_be_real_is_kept_with_a_warning(read, values):
    series = read(table(values))
    assert list(series) == list(values)
    assert "Warning: kept" in series.attrs["notes"]
    cured = read(table(values), mend_unusual=True)
    assert 0.3 < cured.min() / np.median(values) < cured.max() / np.median(values) < 1.5


def event(values, hours, level):
    values = values.copy()
    values[hours] = level
    return values


RIVER = (50 + noise(0.3)).round(3)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("x", event(RIVER, [90, 91], 0)),
        ("Unit load", event(RIVER, [90], 0)),
        ("load", event(demand() / 100, [90, 91, 92], 0)),
        ("x", event(RIVER, slice(90, 140), 0)),
        ("x", event(event(RIVER, slice(90, 100), 31.237), [500], 20)),
        ("x", event(RIVER, slice(90, 100), RIVER[89].round())),
        ("x", event(RIVER, slice(60, 140), RIVER[60:140].clip(max=np.sort(RIVER[60:140])[40]))),
        ("x", event(wind(), slice(90, 100), 78.31)),
        ("price (EUR/MWh)", event(demand(), [90], 4000)),
    ],
    ids=["trip", "unit", "shutdown", "outage", "derated", "set-point", "cap", "rated", "price"],
)
def test_a_real_event_stays(read, name, values):
    assert list(read(table(values, name))) == list(values)


def test_a_plateau_at_the_peak_is_no_stuck_meter(read):
    values = site(shift=(0.4, slice(200, 208)))
    assert list(read(table(values))) == list(values)


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        (site(glitch=(40, [50])), "moved the peak from 40, at 2021-01-06 02:00"),
        (site(glitches=(6553.5, [50, 301, 700])), "moved the peak from 6554"),
        (site(glitch=(-0.1, [50])), "moved the lowest reading from -0.1"),
        (
            site(gap=(np.nan, slice(96, 120))),
            "% of the energy",
        ),
        (site(gap=(np.nan, [50])), None),
    ],
)
def test_cleaning_warns_when_it_moves_a_peak_or_the_energy(read, values, warning):
    series = read(table(values))
    assert 0.04 < series.min() < series.max() < 0.14
    assert warning in series.attrs["notes"] if warning else "Warning" not in series.attrs["notes"]


def test_the_share_that_is_filled_is_stated(read):
    series = read(table(np.where(HOURS // 24 == 4, np.nan, 5.0)))
    assert f"comes to {1 / 42:.1%} of the energy" in series.attrs["notes"]


def test_a_plant_has_no_export_to_keep(read):
    values = wind()
    values[200:203] = -50
    assert changed(read(table(values, "wind"))) == dict.fromkeys(range(200, 203), "negative")


@pytest.mark.parametrize("blank", ["", "NaN", "no row"])
def test_blank_nights_are_zeros_but_a_lost_afternoon_is_a_gap(read, blank):
    values = np.where(solar() == 0, np.nan, solar())
    values[252:258] = np.nan
    text = table(values).replace(",\n", f",{blank}\n")
    series = read("\n".join(line for line in text.splitlines() if "no row" not in line))
    truth = pd.Series(solar(), pd.date_range("2021-01-04", periods=len(HOURS), freq="h"))
    assert len(series) == len(truth) - 13 * (blank == "no row")
    assert len(changed(series)) == 6
    assert ((series == 0) == (truth[series.index] == 0)).all()
    assert series.sum() == pytest.approx(truth.sum(), rel=0.005)


def test_other_blanks_are_zeros_only_if_the_user_says(read):
    shop = np.where((HOURS % 24 < 8) | (HOURS % 24 > 18), np.nan, demand())
    with pytest.raises(InputError, match="--blank-is-zero true"):
        read(table(shop))
    assert list(read(table(shop), blank_is_zero=True)) == list(np.nan_to_num(shop))


def test_each_mending_can_be_switched_off(read):
    values = demand()
    values[[50, 150]] = [900, -3]
    values[600:612] = values[600]
    assert not changed(read(table(values), clean=False))
    assert not changed(read(table(values), signed=True, spike_factor=0, stuck_hours=0))
    assert 601 not in changed(read(table(values), stuck_hours=13))


def test_own_consumption_at_night_becomes_zero_but_a_frost_stays(read):
    values = np.where(solar() == 0, -0.2, solar())
    assert list(read(table(values))) == list(solar())
    assert list(read(table(values, "air (°C)"))) == list(values)


def test_words_and_codes_for_no_reading(read):
    values = demand().astype(object)
    values[[10, 20, 30, 40]] = ["n/e", "#DIV/0!", -9999, 12345]
    series = read(table(values), missing_values=[12345])
    assert changed(series) == dict.fromkeys([10, 20, 30, 40], "missing")


def test_conflicts_keep_the_row_that_fits(read):
    lines = table(np.arange(100.0, 148)).splitlines()
    lines.insert(30, lines[30].replace("129.0", "7"))
    lines.insert(3, lines[21].replace("120.0", "120.1"))
    lines[22] = lines[22].replace("120.0", "125")  # further from its neighbours, but in its place
    series = read("\n".join(lines), cumulative=False)
    assert changed(series) == dict.fromkeys([20, 29], "conflicting duplicates")
    assert list(series.iloc[[20, 29]]) == [125, 129]


def test_limits_are_stated_and_adjustable(read):
    values = demand()
    values[100:290] = np.nan
    with pytest.raises(InputError, match="190 hours from 2021-01-08 04:00.*--max-gap-hours"):
        read(table(values))
    with pytest.raises(InputError, match=r"18\.8%.*At most 10%.*--max-filled-share"):
        read(table(values), max_gap_hours=190)
    assert len(changed(read(table(values), max_gap_hours=190, max_filled_share=0.2))) == 190


def test_a_long_gap_is_refused_only_where_nothing_tells_what_it_held(read):
    gap = (HOURS >= 300) & (HOURS < 360)
    with pytest.raises(InputError, match="60 hours.*up to 20 hours.*no daily pattern.*--max-gap"):
        read(table(np.where(gap, np.nan, wind())))
    for values in (demand(), solar(), 50 + noise(1)):
        assert len(changed(read(table(np.where(gap, np.nan, values))))) >= 30


@pytest.mark.parametrize("hours", [10, 60])
def test_a_filled_gap_in_wind_is_as_rough_as_the_wind(hours):
    ramps = []
    for first in range(0, len(HOURS) - hours, 118):
        gap = (first <= HOURS) & (first + hours > HOURS)
        filled = impute(np.where(gap, np.nan, wind()), 3600, HOURS * 3600)
        assert (filled[~gap] == wind()[~gap]).all()
        ramps.append(np.abs(np.diff(filled))[gap[1:]].mean())
    assert np.mean(ramps) == pytest.approx(np.abs(np.diff(wind())).mean(), rel=0.3)


def test_a_stuck_stretch_too_long_to_fill_is_kept_with_a_warning(read):
    values = demand()
    values[100:300] = values[100]
    series = read(table(values))
    assert not changed(series)
    assert f"stays at {values[100]:g} for 199 h" in series.attrs["notes"]


def errors(truth, hidden):
    values = np.where(hidden, np.nan, truth)
    filled = impute(values, 3600, HOURS * 3600)
    assert (filled[~hidden] == truth[~hidden]).all()
    straight = np.interp(HOURS, HOURS[~hidden], truth[~hidden])
    return filled, np.linalg.norm(filled - truth) / np.linalg.norm(straight - truth)


def test_long_gaps_follow_the_day_and_the_week():
    saturday = HOURS // 24 == 19
    filled, ratio = errors(demand(), saturday)
    assert ratio < 0.3
    assert filled[saturday].mean() == pytest.approx(demand()[saturday].mean(), abs=5)


def test_short_gaps_in_wind_are_no_worse_than_straight_lines():
    assert errors(wind(), HOURS % 9 == 4)[1] < 1.05


def test_filled_nights_stay_dark():
    hidden = (HOURS > 300) & (HOURS < 350)
    filled, ratio = errors(solar(), hidden)
    assert (filled[solar() == 0] == 0).all()
    assert ratio < 0.4
