"""Rules on sizes, and those of `own_rules.py`, in the reference model."""

import math

from tests.random_studies.milp import Linear

SIZES = {
    "power_mw": "power",
    "energy_mwh": "energy",
    "charge_power_mw": "charge",
    "capacity_mw": "unit",
    "scale": "scale",
    "line_mw": "line",
    "import_mw": "imports",
    "export_mw": "exports",
}
"""The field of `Build` for each size."""


def limit_sizes(milp, system, build):
    for limit in system.get("technology_limits", ()):
        _technology(milp, system, build, limit)
    for relation in system.get("size_relations", ()):
        total = Linear()
        for term in relation["terms"]:
            for name, size in getattr(build, SIZES[term["size"]]).items():
                if term["name"] in (name, name.rpartition(" ")[0]):  # a row at several buses
                    total += term.get("factor", 1) * size
        milp.require(total >= relation.get("equals", relation.get("at_least", -math.inf)))
        milp.require(total <= relation.get("equals", relation.get("at_most", math.inf)))
    milp.require(sum(build.power.values()) >= _given(system).get("least_power_mw", -math.inf))


def _technology(milp, system, build, limit):
    powers = ("generators", build.unit), ("renewables", build.scale), ("storage", build.power)
    buses = limit.get("bus", [bus["name"] for bus in system["buses"]])
    buses = [buses] if isinstance(buses, str) else buses
    for unit, kinds in (("mw", powers), ("mwh", [("storage", build.energy)])):
        held = Linear()
        for row, sizes in ((row, sizes) for table, sizes in kinds for row in system[table]):
            if row["technology"] == limit["technology"] and row["bus"] in buses:
                held += sizes[row["name"]]
        milp.require(held >= limit.get(f"min_{unit}", -math.inf))
        milp.require(held <= limit.get(f"max_{unit}", math.inf))


def _given(system):
    return system.get("custom", {}).get("parameters", {})


def buy_permits(milp, system, build, counts):
    """Returns their yearly cost. `counts` holds their number if that is given."""
    if "permit_cost" not in (given := _given(system)):
        return 0
    build.own["permits"] = permits = milp.binary(most=50)
    for count in counts:
        milp.require(permits == round(count))
    return given["permit_cost"] * permits


def keep_own_rules(operator):
    milp, given, build = operator.milp, _given(operator.system), operator.build
    yearly_mwh = Linear()
    for t in operator.steps if given else ():
        output = operator.output[t]
        milp.require(output <= given.get("most_output_mw", math.inf) + sum(build.power.values()))
        yearly_mwh += 8760 / len(operator.steps) * operator.time.weight(t) * output
        if "surcharge" in given:
            above = milp.amount()
            milp.require(above >= output - operator.time.value("need", t))
            operator.pay_hourly(given["surcharge"], above, t)
        if "permit_cost" in given:
            milp.require(output <= 2 * given["mw"] * build.own["permits"])
    milp.require(yearly_mwh / 8760 <= given.get("yearly_output_mwh", math.inf) / 8760)
