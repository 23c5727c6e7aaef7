"""How far the scenarios resemble the record: tidy tables, and warnings where they ask less."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import stats

from storeplan.errors import StudyWarning
from storeplan.scenarios.ensemble import Ensemble
from storeplan.scenarios.measures import CALM_SHARE, Sample
from storeplan.scenarios.point_estimate import (
    frozen,
    hong_points,
    hourly_distributions,
    hourly_samples,
)
from storeplan.scenarios.time_axis import HOUR, Clock
from storeplan.series.record import price_units
from storeplan.study.schema.scenarios import Drawn, Markov, Observed, PointEstimate
from storeplan.study.schema.study import Study
from storeplan.study.schema.year import HOURS_PER_YEAR

OBSERVED, SCENARIOS = "observed", "scenarios"
BINS = 30
FIT_BINS = 25
MOST_DESCRIBED = 20
"""An imported network brings hundreds of series, whose statistics would take minutes."""
FEWEST_DAYS = 7
"""A shorter record has no statistics worth comparing."""
CURES = {
    "bootstrap": "Longer blocks keep more.",
    "markov": "Use method: synthetic, which keeps them.",
    "synthetic": "Raise scenarios.count, or try method: bootstrap.",
}


def largest_series(frame: pd.DataFrame) -> pd.DataFrame:
    """The series that are worth describing."""
    if len(frame.columns) <= MOST_DESCRIBED:
        return frame
    return frame[frame.mean().abs().nlargest(MOST_DESCRIBED).index]


def diagnose(study: Study, frame: pd.DataFrame, ensemble: Ensemble) -> dict[str, pd.DataFrame]:
    """Tables by name. Their `source` is `observed` or `scenarios`.

    There are no `scenarios` rows for `observed`, nor for `point_estimate`, whose points are not
    realisations that the weather could take. That method has tables of its own.
    """
    prices = price_units(frame)
    parts = defaultdict(list)
    residuals = defaultdict(list)
    for series, samples in _samples(study, frame, ensemble):
        for source, sample in samples.items():
            residuals[source].append(np.nan_to_num(sample.residuals).astype(np.float32))
            for name, table in _tables(sample, samples, series in prices):
                parts[name].append(_labelled(table, series=series, source=source))
    for source, columns in residuals.items():
        weights = ensemble.weights if source == SCENARIOS else np.ones(1)
        pairs = _correlations(columns, weights, frame.columns.to_numpy())
        parts["correlations"].append(_labelled(pairs, source=source))

    tables = {name: pd.concat(pieces, ignore_index=True) for name, pieces in parts.items()}
    if isinstance(study.scenarios, PointEstimate):
        tables |= _point_tables(study, frame, ensemble)
    return tables


def _samples(
    study: Study, frame: pd.DataFrame, ensemble: Ensemble
) -> Iterator[tuple[str, dict[str, Sample]]]:
    """Each series, with its sample from each source."""
    measured, drawn = Clock.of(study, frame.index), Clock.of(study, ensemble.times)
    for name in frame.columns:
        samples = {OBSERVED: Sample(frame[name].to_numpy(float)[None], np.ones(1), measured)}
        if not isinstance(study.scenarios, Observed | PointEstimate):
            values = np.ascontiguousarray(ensemble.values[:, :, ensemble.series.index(name)])
            samples[SCENARIOS] = Sample(values, ensemble.weights, drawn)
        yield name, samples


def _labelled(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
    return table.assign(**labels)[[*labels, *table.columns]]


def _tables(
    sample: Sample, samples: Mapping[str, Sample], is_price: bool
) -> Iterator[tuple[str, pd.DataFrame]]:
    """The tables of one series and source. All sources share the bins and the calm level."""
    level = np.nan if is_price else CALM_SHARE * samples[OBSERVED].values.max()  # never calm
    spells = sample.calm_spells(level)
    mean, std, _, _ = sample.moments(sample.values)
    _, spread, skewness, kurtosis = sample.moments(sample.residuals)
    adf, p_value = sample.dickey_fuller()
    expected = spells["weight"].sum()
    row = {
        "mean": mean,
        "std": std,
        "mean_ramp": sample.mean_ramp(),
        "daily_swing": sample.daily_swing(),
        "adf_statistic": adf,
        "adf_p_value": p_value,
        "residual_skewness": skewness,
        "residual_excess_kurtosis": kurtosis,
        "autocorrelation_24h": sample.autocorrelation.get(24.0, np.nan),
        "calm_below": level,
        "mean_calm_hours": spells["hours"] @ spells["weight"] / expected if expected else np.nan,
        "longest_calm_hours": sample.longest_spell(spells) if expected else np.nan,
    }
    yield "statistics", pd.DataFrame([row])
    lags = sample.autocorrelation.rename_axis("lag_hours")
    yield "autocorrelation", lags.reset_index(name="autocorrelation")
    yield "profiles", sample.profile().reset_index(name="mean")

    edges = _edges([other.values for other in samples.values()], BINS)
    yield "distribution", _histogram(edges, sample.shares(sample.values, edges))

    edges = _edges([other.residuals for other in samples.values()], 2 * BINS)
    shares = sample.shares(sample.residuals, edges)
    histogram = _histogram(edges, shares)
    normal = stats.norm(scale=spread if spread > 0 else 1)
    histogram["normal_density"] = normal.pdf((edges[1:] + edges[:-1]) / 2)
    histogram["probability"] = shares.cumsum()
    histogram["normal_probability"] = normal.cdf(edges[1:])
    yield "residuals", histogram if spread > 0 else histogram.iloc[:0]

    lengths = spells.groupby("hours")["weight"].sum()
    record_hours = len(sample.clock) * (sample.clock.step / HOUR)
    time_within = (lengths * lengths.index)[::-1].cumsum()[::-1]
    calm = {
        "per_year": lengths * HOURS_PER_YEAR / record_hours,
        "time_share": time_within / record_hours,
    }
    yield "calm_spells", pd.DataFrame(calm).reset_index()


def _edges(arrays: list[np.ndarray], bins: int) -> np.ndarray:
    known = [values[~np.isnan(values)] for values in arrays]
    ends = [end for values in known if values.size for end in (values.min(), values.max())]
    low, high = (min(ends), max(ends)) if ends else (0.0, 0.0)
    if np.isclose(low, high, rtol=1e-9, atol=0):
        margin = abs(low) / 2 or 0.5
        low, high = low - margin, high + margin
    return np.linspace(low, high, bins + 1)


def _histogram(edges: np.ndarray, shares: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"low": edges[:-1], "high": edges[1:], "density": shares / np.diff(edges)})


def _correlations(
    columns: list[np.ndarray], weights: np.ndarray, names: np.ndarray
) -> pd.DataFrame:
    """Between the residuals of each pair of series: the weather that they share."""
    products = np.zeros((len(names), len(names)))
    for k, weight in enumerate(weights):
        realisation = np.array([column[k] for column in columns], dtype=float)
        products += weight * realisation @ realisation.T
    size = np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), np.nan))
    first, second = np.triu_indices(len(names), 1)
    correlation = (products / np.outer(size, size))[first, second]
    return pd.DataFrame(
        {"series": names[first], "other": names[second], "correlation": correlation}
    )


def _point_tables(study: Study, frame: pd.DataFrame, ensemble: Ensemble) -> dict[str, pd.DataFrame]:
    distributions = hourly_distributions(study, frame)
    centre = pd.DataFrame({"point": ensemble.names[:1], "weight": ensemble.weights[:1]})
    off_centre = hong_points(distributions)
    points = pd.concat([centre, off_centre], ignore_index=True)[off_centre.columns]
    clock = Clock.of(study, frame.index)
    fits, evidence = [], []
    for series, rows in distributions.groupby("series", sort=False):
        samples = hourly_samples(frame[series], clock) if series in frame else pd.Series()
        top = samples.max() if len(samples) else np.max(frozen(rows).ppf(0.99))
        edges = np.linspace(0, top if top > 0 else 1, FIT_BINS + 1)
        for i, hour in enumerate(rows["hour"]):
            fitted, sample = frozen(rows.iloc[[i]]), samples[samples.index == hour].to_numpy()
            shares, facts = np.full(FIT_BINS, np.nan), {}
            if len(sample):
                shares = np.histogram(np.maximum(sample, 0), edges)[0] / len(sample)
                facts = {
                    "days": len(sample),
                    "zero_share": np.mean(sample <= 0),
                    "above_one_share": np.mean(sample > 1),
                    "ks_distance": stats.ks_1samp(sample, fitted.cdf, method="asymp").statistic,
                }
            # The mean density in each bin, since the curve itself may be infinite at either end.
            density = np.diff(fitted.cdf(edges)) / np.diff(edges)
            fit = _histogram(edges, shares).assign(fitted_density=density)
            fits.append(_labelled(fit, series=series, hour=hour))
            evidence.append(pd.Series(facts, name=rows.index[i], dtype=float))
    return {
        "hourly_distributions": distributions.join(pd.DataFrame(evidence)),
        "fit": pd.concat(fits, ignore_index=True),
        "points": points.astype({"hour": "Int64", "mean": float, "value": float, "weight": float}),
    }


def scenario_warnings(study: Study, frame: pd.DataFrame, ensemble: Ensemble) -> list[StudyWarning]:
    """Where drawn scenarios would ask less of storage than the record does."""
    method, frame = study.scenarios, largest_series(frame)
    if not isinstance(method, Drawn) or frame.empty:
        return []
    if Clock.of(study, frame.index).days < FEWEST_DAYS:
        text = "The record is shorter than a week, so the scenarios vary as little as it does."
        return [StudyWarning("scenarios", text)]
    samples = dict(_samples(study, frame, ensemble))
    weather = [name for name in samples if name not in price_units(frame)]
    texts = [text for name in weather for text in _kinder(name, *samples[name].values())]
    if isinstance(method, Markov):
        texts += _lost_link(samples)
    return [StudyWarning("scenarios", " ".join([*texts, CURES[method.method]]))] if texts else []


def _kinder(name: str, observed: Sample, drawn: Sample) -> Iterator[str]:
    level = CALM_SHARE * observed.values.max()
    measured, longest = (s.longest_spell(s.calm_spells(level)) for s in (observed, drawn))
    memory, kept = (s.autocorrelation.get(24.0, np.nan) for s in (observed, drawn))
    # Nights are calm spells too, but every method keeps them.
    if measured > 24 and (longest < 0.75 * measured or kept < memory - 0.1):
        yield (
            f"Spells of low {name} end sooner than measured ones, so the plan may cost more than "
            f"it claims: the longest lasts {longest:,.0f} h against {measured:,.0f} h, and the "
            f"autocorrelation at 24 h is {kept:.2f} against {memory:.2f}."
        )


def _lost_link(samples: dict[str, dict[str, Sample]]) -> Iterator[str]:
    measured, kept = (
        _correlations(
            [np.nan_to_num(each[source].residuals) for each in samples.values()],
            next(iter(samples.values()))[source].weights,
            np.array(list(samples)),
        ).set_index(["series", "other"])["correlation"]
        for source in (OBSERVED, SCENARIOS)
    )
    if (strengths := measured[kept.notna()].abs()).max() > 0.3:
        pair = strengths.idxmax()
        yield (
            f"The links between series are lost, since each is drawn on its own: {pair[0]} and "
            f"{pair[1]} have a correlation of {kept[pair]:.2f} against {measured[pair]:.2f}."
        )
