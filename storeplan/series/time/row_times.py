"""Finding the time of each row, in one column or several."""

import re

import numpy as np

from storeplan.files.numbers import is_number
from storeplan.series.read.table import DataTable
from storeplan.series.time.arguments import DAY
from storeplan.series.time.column_roles import (
    heading_words,
    holds_clocks,
    holds_dates,
    names_end,
    names_start,
    role,
)
from storeplan.series.time.parse_dates import LEAP_YEAR, PLAIN_YEAR, day_number, parse_dates
from storeplan.series.time.parse_stamp import date_fields, parse_stamp
from storeplan.series.time.written_times import (
    WrittenTimes,
    add_clock,
    not_a_time,
    parse_all,
    take_clocks,
    time_numbers,
)
from storeplan.series.track import YearGiven
from storeplan.study.schema.series import Series
from storeplan.study.zones import zone_meanings


def find_dates(table: DataTable, spec: Series, values: int | None) -> WrittenTimes | None:
    """The rows' dates, with any time of day that stands in the same cell."""
    roles, dated = _roles(table, values), date_columns(table, values)
    named = table.find(spec.time_column) if spec.time_column else None
    if named in dated:
        dated = [named]
    if dated:
        return _from_stamps(table, max(dated, key=lambda c: _merit(table, c)), spec)
    if "month" in roles and "day" in roles or "day of year" in roles:
        return _from_parts(table, roles)
    column = named if named is not None else roles.get("time", roles.get("day", 0))
    is_time = (
        named is not None
        or column in (roles.get("time"), roles.get("day"))
        or names_start(table, column)
    )
    return _from_count(table, column, values, is_time)


def date_columns(table: DataTable, values: int | None) -> list[int]:
    """The columns of dates that may go with the values.

    Where tables stand side by side, each with dates of its own, those nearest on the left do.
    """
    dated = [c for c in range(len(table.names)) if c != values and holds_dates(table, c)]
    left = [c for c in dated if values is not None and c < values]
    if not left:
        return dated
    names = {c: re.sub(r"[\d\W_]+", "", table.names[c].casefold()) for c in dated}
    return (
        [left[-1]]
        if list(names.values()).count(names[left[-1]]) > 1 and left[-1] - 1 not in dated
        else dated
    )


def _roles(table: DataTable, values: int | None) -> dict[str, int]:
    roles: dict[str, int] = {}
    for c, name in enumerate(table.names):
        if c != values and (found := role(name)) and not holds_dates(table, c):
            roles.setdefault(found, c)
    return roles


def find_times(table: DataTable, spec: Series, values: int | None) -> WrittenTimes | None:
    """None if the rows carry no dates. `values` is the series' own column."""
    line = find_dates(table, spec, values)
    if line is None:
        return None
    roles, dated = _roles(table, values), date_columns(table, values)
    named = table.find(spec.time_column) if spec.time_column else None
    repeats = len(np.unique(line.days)) < len(line.days)
    if not line.seconds.any() and (repeats or len(line.columns) > 1):
        add_clock(
            table, line, roles, None if named in (*dated, *line.columns) else named, spec, values
        )
    if any(names_end(table, column) for column in line.columns):
        line.ends = True
    elif named is None and any(
        names_end(table, c) and (c in dated or holds_clocks(table, c))
        for c in range(len(table.names))
        if c == line.columns[-1] + 1
    ):
        line.starts = True  # "from" beside "to"
    elif any(names_start(table, column) for column in line.columns):
        line.ends = line.ends or False
    if line.zones is None and "zone" in roles:
        zones = table.cells(roles["zone"])
        if all(zone == "CST" or (len(zone) > 2 and zone_meanings(zone)) for zone in set(zones)):
            line.zones = zones
    return line


def _merit(table: DataTable, column: int) -> tuple[bool, ...]:
    """Of several columns of stamps, the best is full, knows its zone and marks the start."""
    stamps = [stamp for cell in table.sample(column) if (stamp := parse_stamp(cell))]
    heading = heading_words(table, column)
    return (
        len(set(stamps)) > 1,
        2 * len(set(stamps)) > len(stamps),
        any(stamp.zone for stamp in stamps) or bool({"utc", "gmt"} & heading),
        not names_end(table, column),
    )


def _from_stamps(table: DataTable, column: int, spec: Series) -> WrittenTimes:
    cells = table.cells(column)
    if 2 * cells.count("") > len(cells):  # merged cells give a date once
        for position in range(1, len(cells)):
            cells[position] = cells[position] or cells[position - 1]
    stamps = parse_all(table, cells, parse_stamp)
    shown = re.search(r"(dd|tt)\W?mm|mm\W?dd\W?y", table.heading(column).lower())
    known = spec.date_order or (shown and ("dmy" if shown[1] else "mdy"))
    days, order = parse_dates([stamp.date for stamp in stamps], table.place, known or None)
    line = WrittenTimes(days, np.zeros_like(days), [column], date_order=order)
    take_clocks(line, stamps)
    if order:
        first = {"d": "day", "m": "month", "y": "year"}[order[0]]
        line.notes.append(f"Dates such as {stamps[-1].date} put the {first} first.")
    if (fields := date_fields(stamps[0].date)) and len(fields.numbers) == 2:
        line.year_given = "none"
    return line


def _from_parts(table: DataTable, roles: dict[str, int]) -> WrittenTimes:
    """Year, month and day, or the day of the year, in columns of their own."""
    by_month = "month" in roles and "day" in roles
    day = time_numbers(table, roles["day" if by_month else "day of year"])
    month = np.ones_like(day)
    if by_month:
        cells = table.cells(roles["month"])
        named = {cell: date_fields(f"1 {cell} 2001") for cell in set(cells)}
        month = np.array(
            [f.numbers[1] if (f := named[c]) and len(f.numbers) == 3 else 0 for c in cells]
        )
    leap = ((month == 2) & (day == 29) | (day == 366)).any()
    year = np.full_like(day, LEAP_YEAR if leap else PLAIN_YEAR)
    if "year" in roles:
        year = time_numbers(table, roles["year"])
    fields = np.column_stack([year, month, day if by_month else month]).clip(0, 9999).astype(int)
    dates = [day_number(*row) for row in fields.tolist()]
    if None in dates:
        position = dates.index(None)
        raise not_a_time(table, position, " ".join(table.rows[position]))
    days = np.array(dates) + (0 if by_month else day.astype(int) - 1)
    used = [roles[part] for part in ("year", "month", "day", "day of year") if part in roles]
    year_given: YearGiven = "real" if "year" in roles else "none"
    return WrittenTimes(days, np.zeros_like(days), used, year_given=year_given)


def _from_count(
    table: DataTable, column: int, values: int | None, is_time: bool
) -> WrittenTimes | None:
    """Seconds or milliseconds since 1970, or, if the column `is_time`, a spreadsheet's days."""
    sample = table.sample(column)
    alone = len(table.names) == 1 and not is_time
    if column == values or alone or not sample or not all(map(is_number, sample)):
        return None
    if not re.match(r"\d{5}|\d[.,]\d+[eE]", sample[0]):
        return None
    counts = time_numbers(table, column)
    for per_second, name in ((1, "seconds"), (1e3, "ms"), (1e6, "µs"), (1e9, "ns")):
        if counts.min() / per_second > 1e8 and counts.max() / per_second < 5e9:
            days, seconds = np.divmod(np.round(counts / per_second).astype(np.int64), DAY)
            notes = [f"Times are counted in {name} since 1970."]
            return WrittenTimes(days, seconds, [column], ["UTC"] * len(days), notes=notes)
    if is_time and counts.min() > 20_000 and counts.max() < 80_000:
        days, seconds = np.divmod(np.round((counts - 25_569) * DAY).astype(np.int64), DAY)
        return WrittenTimes(
            days, seconds, [column], notes=["Times are a spreadsheet's day numbers."]
        )
    return None
