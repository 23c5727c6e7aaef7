"""Our keys for those that a user may write out of habit, from PyPSA or from a data sheet."""

import re
from collections.abc import Collection

from storeplan.files.names import fold

# Of several keys, the first that the table has is meant. The words say how its meaning differs.
_SIZE = {"capacity_mw": "", "power_mw": "", "scale": "", "import_mw": "export_mw limits sales"}
_LIMIT = {"max_capacity_mw": "", "max_power_mw": "", "max_scale": "", "max_import_mw": ""}
_FIRST_STATE = "in hours, positive if on and negative if off"
_OURS: dict[str, dict[str, str]] = {
    "p_nom": _SIZE,
    "s_nom": _SIZE,
    "e_nom": {"energy_mwh": ""},
    "p_nom_max": _LIMIT,
    "s_nom_max": _LIMIT,
    "e_nom_max": {"max_energy_mwh": ""},
    "p_nom_min": {"min_power_mw": ""},
    "e_nom_min": {"min_energy_mwh": ""},
    "p_set": {"series": "the name of a series"},
    "p_max_pu": {"availability": "", "series": "the name of a series"},
    "s_max_pu": {"availability": ""},
    "p_min_pu": {
        "min_output_share": "min_output_mw is in MW, and lets the unit stop",
        "one_way": "true or false",
        "charge_power_mw": "in MW; can_charge: false forbids charging",
        "export_mw": "in MW",
    },
    "p_nom_mod": {"module_mw": ""},
    "s_nom_mod": {"module_mw": ""},
    "e_nom_mod": {"module_mwh": ""},
    "state_of_charge_initial": {"initial_soc": "as a share of the energy"},
    "e_initial": {"initial_soc": "as a share of the energy"},
    **dict.fromkeys(
        ("state_of_charge_set", "e_set"), {"min_level_mwh": "together with max_level_mwh"}
    ),
    "e_min_pu": {"soc_min": ""},
    "e_max_pu": {"soc_max": ""},
    "carrier": {"technology": ""},
    "capital_cost": {"expansion_cost": "", "power_cost": "per MW; energy_cost is per MWh"},
    "overnight_cost": {"expansion_overnight_cost": "", "power_overnight_cost": ""},
    "marginal_cost": {
        "flow_cost": "",
        "discharge_cost": "",
        "import_price": "export_price is for sales",
    },
    "marginal_cost_quadratic": {"quadratic_cost": ""},
    "max_hours": {"duration_hours": ""},
    "efficiency_store": {"charge_efficiency": ""},
    "efficiency_dispatch": {"discharge_efficiency": ""},
    "standing_loss": {"self_discharge_per_hour": ""},
    "cyclic_state_of_charge": {"boundary": "cyclic or empty"},
    "e_cyclic": {"boundary": "cyclic or empty"},
    "committable": {"commitment": ""},
    "start_up_cost": {"start_cost": ""},
    "shut_down_cost": {"stop_cost": ""},
    "stand_by_cost": {"no_load_cost": ""},
    "min_up_time": {"min_up_hours": "in hours"},
    "min_down_time": {"min_down_hours": "in hours"},
    "up_time_before": {"initial_hours": _FIRST_STATE},
    "down_time_before": {"initial_hours": _FIRST_STATE},
    "ramp_limit_up": {"ramp_mw_per_hour": "in MW per hour"},
    "ramp_limit_down": {"ramp_mw_per_hour": "in MW per hour"},
    "ramp_limit_start_up": {"start_stop_mw": "in MW"},
    "ramp_limit_shut_down": {"start_stop_mw": "in MW"},
    "lifetime": {"lifetime_years": ""},
    "discount_rate": {"interest_rate": ""},
    "length": {"length_km": ""},
    "x": {"reactance": "", "longitude": ""},
    "phase_shift": {"phase_shift_mw": "in MW: minus the angle over the reactance"},
    "co2_emissions": {"co2_t_per_mwh": ""},
    "omega": {"weight": ""},
    "y": {"latitude": ""},
    "storage_units": {"storage": ""},
    "stores": {"storage": ""},
    "transformers": {"lines": ""},
    "risk_preference": {"risk": ""},
    "links": {"lines": "one that converts energy is a row of generators with outputs"},
    "converters": {"generators": "a converter is a row there with outputs"},
    "snapshot_weightings": {"step_weights": "the name of a series"},
    **{
        f"{size}_nom_extendable": dict.fromkeys(
            ("expansion_cost", "power_cost"), "a cost, which makes the size a decision"
        )
        for size in "pse"
    },
}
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


def from_pypsa(attribute: str, keys: Collection[str]) -> tuple[str, str] | None:
    """Which of `keys` stands for an attribute of PyPSA, and how its meaning differs."""
    ours = next((ours for name, ours in _OURS.items() if fold(name) == fold(attribute)), {})
    return next(((key, how) for key, how in ours.items() if key in keys), None)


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
