"""A draw's ranges, set against the reference's own least and most of each size."""

import math

from tests.random_studies.reference import least, written_out

KINDS = {
    ("storage", "power_mw"): "power",
    ("storage", "energy_mwh"): "energy",
    ("storage", "charge_power_mw"): "charge",
    ("renewables", "scale"): "scale",
    ("generators", "capacity_mw"): "unit",
    ("lines", "capacity_mw"): "line",
    ("connections", "import_mw"): "imports",
    ("connections", "export_mw"): "exports",
}
"""The reference's name for each size of `ranges.csv`."""
NOISE = 1e-5
"""Sizes agree if they differ by this share of their own size plus the system's."""


def check_range(study, row, limit, noise, mw, curved):
    """No plan within the `limit` lies beyond a bound, and one lies where the row says it reached.

    The limit is moved by the `noise` of costs, each time against the check.
    """
    for end, sign in (("least", 1), ("most", -1)):
        factors = _factors(written_out(study["system"]), row, sign)
        bound, reached = sign * row[end], sign * row[f"{end}_reached"]
        allowed, about = NOISE * (mw + abs(reached)), f"the {end} {row['size']} of {row['name']}"
        low = least(study, factors, limit + noise)[0]
        assert low <= reached + allowed, f"{about} is {sign * low:.9g}, not {sign * reached:.9g}"
        if not (curved or math.isnan(bound)):
            high = least(study, factors, limit - noise)[1]
            assert bound <= high + allowed, f"{about} is {sign * high:.9g}, beyond {row[end]:.9g}"


def _factors(system, row, sign):
    if row["kind"] != "technology":
        return {KINDS[row["kind"], row["size"]]: {row["name"]: sign}}
    return {
        kind: {
            each["name"]: sign
            for each in system[table]
            if ("lines" if table == "lines" else each.get("technology")) == row["technology"]
            and each.get(size, 0) < 1e9
        }
        for (table, size), kind in KINDS.items()
        if size == row["size"]
    }
