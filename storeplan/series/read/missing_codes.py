"""Numbers that stand for no reading: those that are stated, and those that loggers write."""

import numpy as np

from storeplan.errors import InputError
from storeplan.files.hints import AmbiguityError, counted, option
from storeplan.series.notes import SeriesNote, SeriesWarning
from storeplan.series.read.table import DataTable
from storeplan.series.read.units import Unit
from storeplan.study.schema.series import Series

_NINES = [
    sign * (10**n - last) for sign in (-1, 1) for n in range(3, 10) for last in (1, 0.1, 0.01)
]
_OTHER_CODES = [-8888, -7777, -32768, -32767, 32767, 65535, 2**31 - 1, -(2**31), 2**32 - 1]
_FILL_VALUE = 1e15  # netCDF and climate models write 1e20 or more
_HIGHEST_PRICE_CAP = 10_000  # markets cap prices at 999.99 and 9,999, so those may be real
_REAL_PEAK_RATIO = 20  # one machine can multiply a site's load by so much
_COLDEST = -95.0  # °C, below any weather


def without_stated_codes(
    table: DataTable, values: np.ndarray, spec: Series
) -> tuple[np.ndarray, list[SeriesNote]]:
    """The values without the codes of the study, the file and its format."""
    coded = np.isin(values, [*spec.missing_values, *table.codes])
    if (coded | np.isnan(values)).all():
        raise InputError(
            f"{table.grid.place}: every value is a code for no reading. Choose another "
            f"{option('column')}, or correct {option('missing_values')}."
        )
    note = f"Taken as no reading: {counted(int(coded.sum()), 'missing-value code')}."
    return np.where(coded, np.nan, values), [note] if coded.any() else []


def without_usual_codes(
    table: DataTable, values: np.ndarray, unit: Unit | None
) -> tuple[np.ndarray, list[SeriesNote]]:
    """Loggers write -999 or 99999 for no reading. Such a value is real only among its like."""
    suspect = np.isin(values, _NINES + _OTHER_CODES) | (np.abs(values) > _FILL_VALUE)
    if unit and unit.kind == "temperature":
        suspect |= (values <= -99) & ((unit.convert(values, 1) < _COLDEST) | (values > -100))
    rest = values[~suspect & ~np.isnan(values)]
    if not rest.size:
        return values, []
    top = np.abs(rest).max()
    found = suspect & ((values > 2 * top) | (values < 2 * min(rest.min(), 0)))
    if not found.any():
        return values, []
    if unit and unit.kind == "price":
        return values, _doubted_prices(table, values, found, top)
    code = values[found][0]
    note = f"Taken as no reading: the code {code:g} ({int(found.sum()):,})."
    doubt = SeriesWarning(f"{note} If it is a real peak, set `clean: false` (--no-clean).")
    return np.where(found, np.nan, values), [doubt if 0 < code < _REAL_PEAK_RATIO * top else note]


def _doubted_prices(
    table: DataTable, prices: np.ndarray, found: np.ndarray, top: float
) -> list[SeriesNote]:
    """A price is never removed unasked, since its extremes are what storage earns from."""
    no_cap = found & ((prices < 0) | (prices > _HIGHEST_PRICE_CAP))
    at = int((no_cap if no_cap.any() else found).argmax())
    code = f"{prices[at]:.12g}"
    cure = f"If it stands for no reading, set `missing_values: [{code}]` (--missing-values {code})."
    if no_cap.any():
        raise AmbiguityError(
            f"{table.place(at)}: the price {code} lies far from all others. {cure} If it is real, "
            "set `clean: false` (--no-clean)."
        )
    if prices[at] < _REAL_PEAK_RATIO * top:
        return []
    return [SeriesWarning(f"the price {code} is kept, as a market's cap. {cure}")]
