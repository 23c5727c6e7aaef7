"""`storeplan read`: print one series as it would enter a study."""

import argparse
import sys
from pathlib import Path

from storeplan.errors import InputError

# Each flag sets the study key of the same name.
_READING = {
    "column": ("NAME", "the column's name, a part of it, or its number from 1"),
    "timezone": (
        "ZONE",
        "the clock of the stamps, such as Europe/Berlin (default: as stated, or UTC)",
    ),
    "unit": (
        "UNIT",
        "W to GW, Wh to GWh per step, pu, %%, degC, degF, K, or a price such as EUR/MWh",
    ),
    "price": ("true|false", "read as a price, though no unit says so"),
    "cumulative": ("true|false", "whether the readings are a meter's running total"),
    "blank_is_zero": ("true|false", "whether blanks mean zero (default: in solar nights)"),
    "stamps": ("start|end", "whether a stamp marks the start or the end of its interval"),
    "step": ("STEP", "resample to this step, such as 1h; without stamps, the values' spacing"),
    "start": ("TIME", "the time of the first value, where there are no stamps"),
    "date_order": ("dmy|mdy|ymd", "the order of day, month and year"),
    "decimal": ("point|comma", "the decimal mark"),
    "encoding": ("NAME", "the text encoding, such as cp1250"),
    "sheet": ("NAME", "the sheet of a workbook, or a glob of sheets"),
    "time_column": ("NAME", "the column of dates or times"),
    "divide_by": ("NAME", "another column to divide by, such as installed capacity"),
    "year": ("YEAR", "move the series so that it begins in this year"),
}
_CLEANING = {
    "mend_unusual": ("true|false", "also mend peaks, dips and exports that could be real"),
    "signed": ("true|false", "whether negative readings are real"),
    "spike_factor": ("FACTOR", "how many usual changes make a spike; 0 keeps all (default: 8)"),
    "stuck_hours": ("HOURS", "how long a repeat marks a stuck meter; 0 keeps all"),
    "max_gap_hours": ("HOURS", "the longest gap that is filled (default: at most 168)"),
    "max_filled_share": ("SHARE", "the largest share of values that is filled (default: 0.1)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a table file, or a glob in quotation marks")
    reading, cleaning = parser.add_argument_group("reading"), parser.add_argument_group("cleaning")
    for group, flags in ((reading, _READING), (cleaning, _CLEANING)):
        for key, (shown, text) in flags.items():
            group.add_argument(f"--{key.replace('_', '-')}", metavar=shown, help=text)
    reading.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=TEXT",
        help="keep only such rows; * matches any text, and the flag may be repeated",
    )
    reading.add_argument(
        "--missing-values",
        nargs="+",
        action="extend",
        default=[],
        metavar="NUMBER",
        help="codes for no reading",
    )
    cleaning.add_argument("--no-clean", action="store_true", help="only fill gaps")


def _conditions(flags: list[str]) -> dict[str, list[str]]:
    """Each column's texts, of which a row must have one."""
    conditions: dict[str, list[str]] = {}
    for flag in flags:
        name, _, text = flag.partition("=")
        if not (name.strip() and text.strip()):
            raise InputError(f"--where {flag!r}: write it as COLUMN=TEXT.")
        conditions.setdefault(name.strip(), []).append(text)
    return conditions


def run(args: argparse.Namespace) -> None:
    """Print CSV with `time` (UTC, the start of each step) and `value`, and notes on stderr."""
    import numpy as np
    from pydantic import ValidationError

    from storeplan.series.clean.mend import mend
    from storeplan.series.read.any_source import Loader
    from storeplan.series.time.arguments import HOUR, step_text, time_text
    from storeplan.study.schema.series import Series
    from storeplan.study.steps import parse_step

    given = {k: v for k in (*_READING, *_CLEANING) if (v := getattr(args, k)) is not None}
    if "decimal" in given:
        given["decimal"] = {".": "point", ",": "comma"}.get(args.decimal, args.decimal)
    given |= {"file": args.file, "clean": not args.no_clean, "missing_values": args.missing_values}
    given["where"] = _conditions(args.where)
    try:
        spec = Series.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        flag = str(fault["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag} {fault['input']!r}: {fault['msg']}.") from None
    step = parse_step(spec.step, "--step") if spec.step else None

    track = Loader(HOUR).load(spec)
    track = mend(track, spec, str(args.file), track.start, track.end)
    track = track.at_step(step or track.step)
    summary = (
        f"{len(track.values):,} values, every {step_text(track.step)} from "
        f"{time_text(track.start)}, with a mean of {track.values.mean():.7g}."
    )
    print(*track.notes, summary, sep="\n", file=sys.stderr)
    stamps = np.datetime_as_string(track.times.astype("datetime64[s]")).tolist()
    rows = zip(stamps, (track.values + 0.0).tolist(), strict=True)  # adding zero clears -0.0
    sys.stdout.write("time,value\n")
    sys.stdout.writelines(f"{stamp.replace('T', ' ')},{value:.12g}\n" for stamp, value in rows)
