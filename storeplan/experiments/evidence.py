"""What the validation's checks add up to.

The interval on the gap is that of Mak, Morton and Wood (1999): on each independent sample, the
plan's cost less a lower bound on that sample's own optimum overstates the true gap on average.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from storeplan.experiments.checks import FRESH, MEAN, RECORD

KINDER_SHARE = 0.01
"""A record must cost this much more than the scenarios before they are called kind."""


def upper_limit(samples: np.ndarray, confidence: float) -> float | None:
    """One-sided, on the mean."""
    if len(samples) < 2:
        return None
    return float(samples.mean() + stats.t.ppf(confidence, len(samples) - 1) * stats.sem(samples))


def _estimate(samples: np.ndarray, confidence: float) -> dict[str, float | None]:
    high = upper_limit(samples, (1 + confidence) / 2)
    mean = float(samples.mean())
    return {"mean": mean, "low": None if high is None else 2 * mean - high, "high": high}


def summarise(rows: pd.DataFrame, confidence: float) -> dict[str, Any]:
    """The `validation` section of `summary.json`. A part that was not asked for is null.

    Costs cover the scenarios that could be operated. A comparison of two plans needs them all.
    Only the gap and `kinder_than` count what is charged at a price that storeplan chose.
    """
    unpriced = rows.reindex(columns=["unpriced_cost", "foresight_unpriced_cost"]).fillna(0.0)
    rows = rows.assign(
        stated=rows["total_cost"] - unpriced["unpriced_cost"],
        foreseen=rows["foresight_cost"] - unpriced["foresight_unpriced_cost"],
    )
    failed = rows.get("failure", pd.Series(index=rows.index, dtype=object)).notna()
    kinds = (FRESH, MEAN, RECORD, "year", "replica")
    asked = {name: rows["check"] == name for name in kinds}
    of = {name: rows[asked[name] & ~failed] for name in kinds}
    inoperable = {name: int(count) for name in kinds if (count := (asked[name] & failed).sum())}
    measured, fresh = pd.concat([of[RECORD], of["year"]]), of[FRESH]
    operated = fresh if len(fresh) else measured
    found: dict[str, Any] = dict.fromkeys(
        ("cost", "unserved_mwh", "foresight_cost", "gap", "stochastic_value", "kinder_than")
    )
    found |= {"confidence": confidence, "inoperable": inoperable}
    if len(operated):
        found["foresight_cost"] = _estimate(
            (operated["stated"] - operated["foreseen"]).to_numpy(), confidence
        )
    if len(fresh):
        for key, column in (("cost", "stated"), ("unserved_mwh", "unserved_mwh")):
            values = fresh[column].to_numpy()
            found[key] = _estimate(values, confidence) | {
                "least": float(values.min()),
                "most": float(values.max()),
            }
        charged = _estimate(fresh["total_cost"].to_numpy(), confidence)
        mean = fresh["total_cost"].mean()
        excess = (measured["total_cost"] - mean) / max(abs(mean), 1.0)
        beyond = measured["total_cost"] > (charged["high"] or 0)
        harsher = (excess > KINDER_SHARE) & beyond
        found["kinder_than"] = dict(
            zip(measured["scenario"][harsher].astype(str), excess[harsher], strict=True)
        )
    if len(fresh) and not inoperable.keys() & {FRESH, MEAN}:
        saved, served = (
            of[MEAN][key].to_numpy() - fresh[key].to_numpy()
            for key in ("foreseen", "foresight_unserved_mwh")
        )
        found["stochastic_value"] = _estimate(saved, confidence)
        found["stochastic_value"]["served_mwh"] = float(served.mean())
    if len(replicas := of["replica"]) and "replica" not in inoperable:
        gaps = (replicas["foresight_cost"] - replicas["lower_bound"]).to_numpy()
        cost = float(replicas["foresight_cost"].mean())
        if np.isfinite(gaps).all():  # a solver may have proven no bound
            high = upper_limit(gaps, confidence)
            found["gap"] = {"mean": float(gaps.mean()), "high": high, "cost": cost}
    return found
