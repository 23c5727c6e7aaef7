"""Advice for a key that data sheets use, where the nearest key of ours means something else."""

import re
from collections.abc import Collection

# A pattern of the written key, a key that its table must have, and the advice.
TERMS = (
    (
        r".*round.?trip.*|rte|efficiency",
        "charge_efficiency",
        'Did you mean "charge_efficiency"? For a round trip, give its square root as both '
        "charge_efficiency and discharge_efficiency: 0.949 each for 0.9.",
    ),
    (r"(max_)?(dod|depth_of_discharge)", "soc_min", "Give soc_min, which is 1 less the depth."),
    (r"c.?rate", "duration_hours", "Give duration_hours, which is 1 over the C-rate."),
    (
        r"self_discharge(_rate|_per_(day|month|year))?",
        "self_discharge_per_hour",
        "Give self_discharge_per_hour, as a share: for 2% a month, 0.00003.",
    ),
    (
        r".*(capex|investment).*",
        "power_overnight_cost",
        "Give power_overnight_cost per MW and energy_overnight_cost per MWh. power_cost and "
        "energy_cost are per year.",
    ),
    (r"heat_rate.*", "efficiency", "Give efficiency, which is 3.412 over MMBtu per MWh."),
    (r"loss(es)?", "loss_factor", "Give efficiency, which is 1 less the share that is lost."),
)
# The ending of the written key, that of ours, and how to convert the value.
UNITS = (
    ("_kw", "_mw", "divide by 1,000"),
    ("_kwh", "_mwh", "divide by 1,000"),
    ("_gw", "_mw", "multiply by 1,000"),
    ("_gwh", "_mwh", "multiply by 1,000"),
    ("_per_kw", "", "it is per MW, so multiply by 1,000"),
    ("_per_kwh", "", "it is per MWh, so multiply by 1,000"),
    ("_minutes", "_hours", "divide by 60"),
    ("_per_minute", "_per_hour", "multiply by 60"),
    ("_percent", "", "it is a share, so divide by 100"),
    ("_percent", "_share", "divide by 100"),
)


def in_other_terms(written: str, keys: Collection[str]) -> str | None:
    """Which of `keys` to give instead, and how to convert the value."""
    key = written.casefold()
    for pattern, ours, advice in TERMS:
        if ours in keys and re.fullmatch(pattern, key):
            return advice
    for theirs, ending, how in UNITS:
        if key.endswith(theirs) and (ours := key.removesuffix(theirs) + ending) in keys:
            return f'Give "{ours}": {how}.'
    return None
