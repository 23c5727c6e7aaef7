"""Small files for the tests of reading."""

import pandas as pd
import pytest

NOON = "2021-03-15 12:00"


def check(series, start, step, values):
    assert list(series.index) == list(pd.date_range(start, periods=len(values), freq=step))
    assert series.to_numpy() == pytest.approx(values)


def rows(header, stamps, separator=","):
    """A file whose values count from 1. Stamps are separated by bars."""
    lines = [f"{stamp}{separator}{n}" for n, stamp in enumerate(stamps.split("|"), 1)]
    return "\n".join([header, *lines])


def two(first, second, header="time;load", separator=";"):
    return f"{header}\n2021-03-15 12:00{separator}{first}\n2021-03-15 13:00{separator}{second}\n"


def day(labels, date="2021-03-15"):
    return "|".join(f"{date},{label}" for label in labels)
