"""The report's account of the scenarios: how they were made, and how like the record they are."""

from collections.abc import Iterator, Mapping

import pandas as pd

from storeplan.files.hints import counted
from storeplan.report.blocks import Block, Note, ReportSection, Table, Text
from storeplan.report.sections import scenario_figures as draw
from storeplan.report.style import is_narrow
from storeplan.report.wording import listing, number, percent
from storeplan.scenarios.diagnostics import (
    FEWEST_DAYS,
    MOST_DESCRIBED,
    OBSERVED,
    SCENARIOS,
    diagnose,
    largest_series,
)
from storeplan.scenarios.ensemble import Ensemble
from storeplan.scenarios.generate import kept_as_measured
from storeplan.scenarios.measures import CALM_SHARE
from storeplan.scenarios.time_axis import Clock
from storeplan.series.record import price_units
from storeplan.study.schema.scenarios import (
    PARAMETERS,
    Bootstrap,
    Drawn,
    Given,
    Markov,
    PointEstimate,
    Synthetic,
    Years,
)
from storeplan.study.schema.study import Study

MOST_DRAWN, LARGEST_DRAWN = 6, 4
HEADINGS = {
    "std": "Standard deviation",
    "mean_ramp": "Mean ramp per step",
    "other": "Other series",
    "adf_statistic": "ADF statistic",
    "adf_p_value": "ADF p-value",
    "autocorrelation_24h": "Autocorrelation at 24 h",
    "mean_calm_hours": "Mean calm spell (h)",
    "longest_calm_hours": "Longest calm spell (h)",
    "hour": "Hour from",
    "scale": "Scale λ",
    "shape": "Shape k",
    "zero_share": "At or below 0",
    "above_one_share": "Above 1",
    "ks_distance": "KS distance",
}
TWO_PLACES = (
    "adf_statistic",
    "residual_skewness",
    "residual_excess_kurtosis",
    "autocorrelation_24h",
)
Tables = Mapping[str, pd.DataFrame]


def scenario_section(study: Study, frame: pd.DataFrame, ensemble: Ensemble) -> ReportSection | None:
    """The section, or None where there is nothing to say: a few days, used as measured."""
    method = study.scenarios
    if isinstance(method, PointEstimate):
        return ReportSection("Scenarios", list(_points(method, diagnose(study, frame, ensemble))))
    blocks = list(_method(study, frame, ensemble))
    if not isinstance(method, Given) and len(frame.columns) > MOST_DESCRIBED:
        text = f"Of its {len(frame.columns):,} series, the {MOST_DESCRIBED} largest are described."
        blocks.append(Text(text))
        frame = largest_series(frame)
    days = 0 if study.system.step_weights else Clock.of(study, frame.index).days
    if days >= FEWEST_DAYS and len(frame.columns):
        blocks += _comparison(study, diagnose(study, frame, ensemble), price_units(frame))
    elif method.method == "observed":
        return None
    return ReportSection("Scenarios", blocks)


def _method(study: Study, frame: pd.DataFrame, ensemble: Ensemble) -> Iterator[Block]:
    drawn = f"The plan rests on {counted(len(ensemble.names), 'scenario')}"
    match method := study.scenarios:
        case Synthetic():
            yield Text(
                f"{drawn}, drawn with seed {study.seed}. Each is a new sequence of weather from "
                "the values of a measured year, with its ramps, calms, weekdays and seasons, and "
                "the links between its series."
            )
        case Markov():
            kept = kept_as_measured(method, frame)
            chains = [n for n in ensemble.series if method.uses_markov(n) and n not in kept]
            others = [name for name in ensemble.series if name not in (*chains, *kept)]
            text = f"{drawn}, drawn with seed {study.seed}."
            if chains:
                text += f" A Markov chain of {method.states} states for each month gives"
                text += f" {listing(chains)}."
            if others:
                text += f" The month-by-hour mean plus a normal residual gives {listing(others)}."
            if kept:
                text += f" Prices are kept as measured: {listing(kept)}."
            yield Text(text)
        case Bootstrap():
            yield Text(
                f"{drawn}, drawn with seed {study.seed}. Each joins blocks of "
                f"{counted(method.block_days, 'measured day')}, taken for all series together from "
                f"within {counted(method.window_days, 'day')} of the same date in any measured "
                "year. Weekends stay weekends."
            )
        case Given():
            yield Text(f"{drawn}, given in the study.")
            rows = [
                (m.name, m.probability, "; ".join(f"{b} for {a}" for a, b in m.use.items()))
                for m in method.members
            ]
            members = pd.DataFrame(rows, columns=["scenario", "probability", "uses"])
            yield Table("scenarios", "The scenarios.", members, {}, {"probability": percent})
        case Years():
            yield Text(
                f"{drawn}, one for each measured calendar year from {ensemble.names[0]} to "
                f"{ensemble.names[-1]}, all equally likely. They take the dates of "
                f"{ensemble.times[len(ensemble.times) // 2].year}, so a leap year among others "
                "loses a day."
            )
        case _:
            yield Text("The plan rests on the series as measured, and on no other weather.")


def _comparison(study: Study, tables: Tables, units: Mapping[str, str]) -> Iterator[Block]:
    method, statistics = study.scenarios, tables["statistics"]
    if isinstance(method, Given):
        swapped = {name for member in method.members for name in member.use}
        differs = statistics["series"].isin(swapped)
        statistics = statistics[differs | (statistics["source"] == OBSERVED)]
    observed = statistics[statistics["source"] == OBSERVED].set_index("series")
    yield Table(
        "scenario_statistics",
        "Statistics of each series. A residual is what the month-by-hour mean leaves. A calm spell "
        f"is a run below {percent(CALM_SHARE)} of the record's peak, and the longest is the mean "
        "of each year's or scenario's longest. A swing is a day's highest value less its lowest. "
        "An augmented Dickey–Fuller (ADF) p-value under 0.05 "
        "rejects a unit root; of the scenarios, only one is tested.",
        statistics.drop(columns="calm_below"),
        HEADINGS,
        dict.fromkeys(TWO_PLACES, _two_places) | {"adf_p_value": _p_value},
        folded=len(observed) > MOST_DRAWN,
    )
    pairs = _pairs(tables)
    if len(pairs) and isinstance(method, Drawn):
        yield Table(
            "scenario_correlations",
            "The correlation between the residuals of each pair of series.",
            pairs.rename_axis(columns=None).reset_index(),
            HEADINGS,
            dict.fromkeys((OBSERVED, SCENARIOS), _two_places),
            folded=True,
        )
    varying = observed[observed["std"] > 0]
    if isinstance(method, Given):
        varying = varying[varying.index.isin(swapped)]
    shown = list(varying.index)
    if len(shown) > (LARGEST_DRAWN if is_narrow() else MOST_DRAWN):
        shown = list(varying["mean"].abs().nlargest(LARGEST_DRAWN).index)
        yield Text(f"The figures show the {len(shown)} series with the largest means.")
    if not shown:
        return
    few = {name: table[table["series"].isin(shown)] for name, table in tables.items()}
    yield draw.likeness(shown, few, units)
    if few["profiles"]["month"].nunique() > 2:
        yield draw.profiles(shown, few["profiles"], study.timezone, units)
    if isinstance(method, Markov):
        with_residuals = set(few["residuals"]["series"]) - set(units)
        if normal := [n for n in shown if not method.uses_markov(n) and n in with_residuals]:
            yield draw.residuals(normal, few["residuals"])


def _pairs(tables: Tables) -> pd.DataFrame:
    """The correlation of each pair of series that vary, with a column for each source."""
    return (
        tables["correlations"]
        .pivot(index=["series", "other"], columns="source", values="correlation")
        .dropna()
    )


def _two_places(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}".replace("-", "−")


def _p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def _points(method: PointEstimate, tables: Tables) -> Iterator[Block]:
    points, hours = tables["points"], tables["hourly_distributions"]
    family = method.distribution.title()
    origin = "given in the study" if method.hours else "fitted to its measured mean and variance"
    yield Text(
        f"The plan rests on one day. Each hour of {listing(method.uncertain)} has a {family} "
        f"distribution, {origin}, and {counted(len(points), 'weighted point')} reproduce each "
        "one's "
        "first four moments. The centre, with every hour at its mean, has the weight "
        f"{number(points['weight'].iloc[0])}. The points are not clipped to what a plant can give."
    )
    yield Note(
        "The hours are taken as independent.",
        "Each point moves one hour alone, so no point is a calm day or a windy day, and what "
        "storage earns between several unusual hours is missed. Check the result by Monte Carlo "
        "and on measured days.",
    )
    varying = list(points["series"].dropna().unique())
    for series in varying[:LARGEST_DRAWN]:
        yield draw.fit(series, family, tables["fit"][tables["fit"]["series"] == series])
    if varying:
        yield draw.points(varying[:LARGEST_DRAWN], points, hours)
    if "above_one_share" in hours and hours["mean"].max() > 1:
        hours = hours.drop(columns="above_one_share")  # not a series per unit of capacity
    caption = f"The {family} distribution of each local hour. Kurtosis is 3 for a normal one."
    if "ks_distance" in hours:
        caption += " The KS distance is its largest error in cumulative probability."
    formats = dict.fromkeys(("zero_share", "above_one_share"), percent)
    exact = dict.fromkeys(PARAMETERS[method.distribution], "{:.3f}".format)
    yield Table("hourly_distributions", caption, hours, HEADINGS, {**formats, **exact}, True)
    yield Table("scenario_points", "The points and their weights.", points, HEADINGS, folded=True)
