"""What units burn and emit: so much for each MWh, and so much for each hour on."""

from collections.abc import Sequence

import numpy as np

from storeplan.study.schema.assets import Generator
from storeplan.study.schema.system import System


def burn_rates(units: Sequence[Generator]) -> np.ndarray:
    """Per MWh and per hour on, by unit: litres, or MWh of fuel."""
    return np.reshape([unit.burn for unit in units], (-1, 2)).T


def co2_rates(system: System) -> np.ndarray:
    """Tonnes per MWh and per hour on, by unit."""
    rates = [(system.co2_rate(unit), system.idle_co2_rate(unit)) for unit in system.units]
    return np.reshape(rates, (-1, 2)).T


def per_hour(rates: np.ndarray, output: np.ndarray, on: np.ndarray) -> np.ndarray:
    """What those rates come to, with the units on the last axis."""
    return rates[0] * output + rates[1] * on
