"""Makes the factory's meter, the merchant's prices and a town's heat. Nobody recorded them.

All are formulas on the hourly shapes of RTS-GMLC (credit: DOE/NREL/Alliance), so they share its
weather. `python config/systems/made_up_series.py` writes them again, with a row for each day.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from storeplan.series.read.rts_gmlc import read_rts, rts_path

HERE = Path(__file__).parent
TIMES = pd.date_range("2020-01-01", "2021-01-01", freq="h", inclusive="left")
# The price per MWh at each quantile of the net load: a surplus, coal, gas, then scarcity.
MERIT_ORDER = {0: -25, 0.04: 0, 0.15: 18, 0.5: 52, 0.8: 88, 0.95: 135, 0.993: 240, 1: 900}


def shape(table: str) -> np.ndarray:
    return read_rts(rts_path(table, real_time=False)).sum(axis=1).to_numpy()


def factory_kw() -> np.ndarray:
    """Two shifts on weekdays and one on Saturdays, a furnace fired twice a day, and cooling."""
    hour, weekday, saturday = TIMES.hour, TIMES.day_of_week < 5, TIMES.day_of_week == 5
    shifts = (hour >= 6) & ((weekday & (hour < 22)) | (saturday & (hour < 14)))
    furnace = weekday & np.isin(hour, (6, 7, 17))
    orders = 1 + 0.08 * np.sin(TIMES.day_of_year.to_numpy() / 2.7)
    load = shape("load")
    cooling = np.clip(load / load.max() - 0.55, 0, None)
    ripple = 1 + 0.03 * np.sin(np.arange(len(TIMES)) * 1.7)
    return (350 + orders * (800 * shifts + 450 * furnace) + 700 * cooling) * ripple


def price_per_mwh() -> np.ndarray:
    """A merit order on the load that wind, water and twice the system's solar leave over."""
    net = shape("load") - shape("wind") - shape("hydro") - 2 * (shape("pv") + shape("rtpv"))
    quantile = pd.Series(net).rank(pct=True)
    return np.interp(quantile, list(MERIT_ORDER), list(MERIT_ORDER.values()))


def air_celsius() -> np.ndarray:
    """The seasons, a daily swing, and cold spells while the wind is low."""
    season = -9 * np.cos(2 * np.pi * (TIMES.day_of_year.to_numpy() - 20) / 366)
    day = -3 * np.cos(2 * np.pi * (TIMES.hour.to_numpy() - 4) / 24)
    wind = pd.Series(shape("wind")).rolling(72, min_periods=1, center=True).mean().to_numpy()
    return 9 + season + day + 2.5 * (wind - wind.mean()) / wind.std()


def heat_kw() -> np.ndarray:
    """Hot water, and space heating below 15 °C."""
    return 1500 + 850 * np.clip(15 - air_celsius(), 0, None)


def heat_pump_percent() -> np.ndarray:
    """Half of Carnot's coefficient of performance, from the air to water at 70 °C."""
    return 50 * (273.15 + 70) / (70 - air_celsius())


def write(name: str, values: np.ndarray) -> None:
    days = pd.Index(TIMES[::24].date, name="date")
    hours = [f"{hour:02}:00" for hour in range(24)]
    table = pd.DataFrame(values.round().astype(int).reshape(-1, 24), days, hours)
    table.to_csv(HERE / name, lineterminator="\n")


if __name__ == "__main__":
    write("factory/made-up-meter.csv", factory_kw())
    write("merchant/made-up-prices.csv", price_per_mwh())
    write("district-heat/made-up-heat.csv", heat_kw())
    write("district-heat/made-up-cop.csv", heat_pump_percent())
