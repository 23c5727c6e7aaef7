"""Warnings of drawn scenarios that would ask less of storage than the record does."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from storeplan.errors import StudyWarning
from storeplan.scenarios.diagnostics import correlations, largest_series
from storeplan.scenarios.ensemble import Ensemble
from storeplan.scenarios.measures import CALM_SHARE, Sample
from storeplan.scenarios.time_axis import Clock
from storeplan.series.record import price_units
from storeplan.study.schema.scenarios import Drawn, Markov
from storeplan.study.schema.study import Study

FEWEST_DAYS = 7
"""A shorter record has no statistics worth comparing."""
CURES = {
    "bootstrap": "Longer blocks keep more.",
    "markov": "Use method: synthetic, which keeps them.",
    "synthetic": "Raise scenarios.count, or try method: bootstrap.",
}


def scenario_warnings(study: Study, frame: pd.DataFrame, ensemble: Ensemble) -> list[StudyWarning]:
    method, frame = study.scenarios, largest_series(frame)
    if not isinstance(method, Drawn) or frame.empty:
        return []
    if (clock := Clock.of(study, frame.index)).days < FEWEST_DAYS:
        text = "The record is shorter than a week, so the scenarios vary as little as it does."
        return [StudyWarning("scenarios", text)]
    observed = {n: Sample(frame[n].to_numpy(float)[None], np.ones(1), clock) for n in frame.columns}
    own = Clock.of(study, ensemble.times)
    drawn = {
        name: Sample(ensemble.values[:, :, ensemble.series.index(name)], ensemble.weights, own)
        for name in observed
    }
    weather = [name for name in observed if name not in price_units(frame)]
    texts = [text for name in weather for text in _kinder(name, observed[name], drawn[name])]
    if isinstance(method, Markov):
        texts += _lost_link(observed, drawn)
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


def _lost_link(observed: dict[str, Sample], drawn: dict[str, Sample]) -> Iterator[str]:
    measured, kept = (
        correlations(
            [np.nan_to_num(sample.residuals) for sample in samples.values()],
            next(iter(samples.values())).weights,
            np.array(list(samples)),
        ).set_index(["series", "other"])["correlation"]
        for samples in (observed, drawn)
    )
    if (strengths := measured[kept.notna()].abs()).max() > 0.3:
        pair = strengths.idxmax()
        yield (
            f"The links between series are lost, since each is drawn on its own: {pair[0]} and "
            f"{pair[1]} have a correlation of {kept[pair]:.2f} against {measured[pair]:.2f}."
        )
