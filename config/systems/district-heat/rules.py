"""Two rules of the heat network that no key of a study can state."""


def extend(m):
    pump, boiler = (m["output"].sel(name=name, drop=True) for name in ("heat pump", "boiler"))

    # The grid operator lets the heat pump use only a share of its size in the evening.
    size = m["capacity_mw"].sel(name="heat pump", drop=True)
    evening = m.snapshots[m.snapshots.hour.isin([17, 18, 19])]
    allowed = m.parameters["evening_share"] * size
    m.model.add_constraints(pump.sel(snapshot=evening) <= allowed, name="evening limit")

    # Gas beyond the supply contract's yearly volume costs more.
    extra_mwh = m.model.add_variables(lower=0, name="extra gas")
    burnt_mwh = (m.hours * boiler).sum()
    m.model.add_constraints(burnt_mwh - extra_mwh <= m.parameters["gas_mwh"], name="gas contract")
    m.add_cost(m.parameters["surcharge"] * extra_mwh)
