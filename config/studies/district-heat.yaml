# A town's heat network buys a heat pump. Should it store heat, or electricity?
# docs/sectors.md explains carriers and converters, and docs/constraints.md the module.
name: district-heat
description: >-
  A heat network with a gas boiler may add a heat pump, a hot-water tank and a battery. The heat
  pump's efficiency follows the weather, and its use is limited in the evening. The heat demand, the
  efficiency and all prices are made up.
currency: $
step: 1h

series:
  heat: {file: ../systems/district-heat/made-up-heat.csv, unit: kW}
  cop: {file: ../systems/district-heat/made-up-cop.csv, unit: '%'}
  price: {file: ../systems/merchant/made-up-prices.csv, unit: $/MWh}

system:
  buses:
  - {name: grid}
  - {name: gas, carrier: gas}
  - {name: network, carrier: heat}
  loads:
  - {name: homes, bus: network, series: heat}
  connections:
  - {name: market, bus: grid, import_mw: 10, import_price: price}
  generators:
  - {name: gas supply, bus: gas, capacity_mw: 30, marginal_cost: 45, co2_t_per_mwh: 0.2}
  - name: boiler  # with outputs it is a converter, sized and priced by what it takes
    bus: gas
    capacity_mw: 28
    outputs: [{bus: network, efficiency: 0.92}]
  - name: heat pump
    bus: grid
    outputs: [{bus: network, efficiency: cop}]
    expansion_overnight_cost: 2400000  # per MW of electricity
    lifetime_years: 20
    interest_rate: 0.05
  storage:
  - name: tank
    bus: network
    power_overnight_cost: 10000
    energy_overnight_cost: 6000
    lifetime_years: 20
    interest_rate: 0.05
    self_discharge_per_hour: 0.001
  - name: battery
    bus: all  # every bus of electricity
    power_overnight_cost: 150000
    energy_overnight_cost: 200000
    lifetime_years: 15
    interest_rate: 0.05
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
  custom:
    module: ../systems/district-heat/rules.py
    parameters: {evening_share: 0.25, gas_mwh: 12000, surcharge: 20}
