"""The year, to which every cost is scaled."""

import pandas as pd

DAYS_PER_YEAR = 365
HOURS_PER_YEAR = 8760
UNDATED_START = pd.Timestamp("2001-01-01")
"""Where values without a time begin: a Monday, in a year of 365 days."""
YEAR_SLACK_HOURS = 10 * 24
"""A period that is this near to whole years has all their months and seasons."""


def whole_years(hours: float) -> int:
    """How many years a period has, give or take a few days. It is 0 if that is no whole number."""
    mean_year = HOURS_PER_YEAR + 6
    years = round(hours / mean_year)
    return years if abs(hours - years * mean_year) <= YEAR_SLACK_HOURS else 0


def per_year(start: pd.Timestamp, hours: float) -> float:
    """What turns a sum over a period into a yearly figure. A leap year is one year."""
    years, length = whole_years(hours), pd.Timedelta(seconds=round(3600 * hours))
    # East of Greenwich, a local 1 March begins in the February of UTC.
    starts = (start, start + pd.Timedelta(hours=14))
    whole = years and any(each + pd.DateOffset(years=years) == each + length for each in starts)
    return 1 / years if whole else HOURS_PER_YEAR / hours
