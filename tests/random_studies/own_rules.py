"""The module that random studies name under `system.custom`. `reference_rules.py` says the same."""


def extend(m):
    given, output = m.parameters, m["output"].sum("name")
    power = m["power_mw"].sum("name")
    if "least_power_mw" in given:
        m.model.add_constraints(power >= given["least_power_mw"], name="on sizes")
    if "most_output_mw" in given:
        m.model.add_constraints(output <= given["most_output_mw"] + power, name="in each step")
    if "yearly_output_mwh" in given:
        m.model.add_constraints((m.hours * output).sum() <= given["yearly_output_mwh"], name="sum")
    if "surcharge" in given:
        above = m.model.add_variables(lower=0, coords=[m.snapshots], name="above")
        m.model.add_constraints(output - above <= m.series["need"], name="surcharge")
        m.add_cost((given["surcharge"] * m.hours * above).sum())
    if "permit_cost" in given:
        permits = m.model.add_variables(lower=0, upper=50, integer=True, name="permits")
        m.model.add_constraints(output <= 2 * given["mw"] * permits, name="permitted")
        m.add_cost(given["permit_cost"] * permits)
