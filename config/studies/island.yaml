# A. Sevgen, Optimal Sizing and Location of Energy Storage Systems, Sabancı University, 2021, chapter 2.
# One instance: moderate costs, high load, and the pumped hydro halfway along the 30-mile line.
#
# Assumed, because the thesis does not print them: no fixed costs and no limits on size. Stores start empty.
# Its diesel has no limit either; 50 MW here is never reached.
name: island
description: >-
  A wind farm with a battery, pumped hydro along the line, and a town with diesel, after Sevgen (2021).
  The wind and load shapes are NREL's RTS-GMLC, scaled to the thesis's averages.
seed: 2021
series:
  demand: {rts_gmlc: load, scale_to_mean: 1}
  wind: {rts_gmlc: wind, scale_to_mean: 1}
system:
  unserved_cost: 3000
  buses: [{name: farm}, {name: ridge}, {name: town}]
  loads:
  - {name: town, bus: town, series: demand, scale: 3.8}
  renewables:
  - {name: farm, bus: farm, series: wind, scale: 3.6}
  generators:
  - {name: diesel, bus: town, capacity_mw: 50, marginal_cost: 250}
  lines:  # 1 $ per kW-mile and year
  - {name: farm-ridge, bus0: farm, bus1: ridge, expansion_cost: 15000, one_way: true}
  - {name: ridge-town, bus0: ridge, bus1: town, expansion_cost: 15000, one_way: true}
  storage:  # Tables 2.1 and 2.2; round trips of 95% and 85%, split evenly
  - name: battery
    bus: farm
    power_cost: 97300
    energy_cost: 24350
    discharge_cost: 30
    charge_efficiency: 0.974679
    discharge_efficiency: 0.974679
    rating: store
    boundary: empty
  - name: pumped hydro
    bus: ridge
    power_cost: 49000
    energy_cost: 3060
    discharge_cost: 0.25
    charge_efficiency: 0.921954
    discharge_efficiency: 0.921954
    rating: store
    boundary: empty
scenarios: {method: markov, count: 10}
invest: {method: joint, gap: 1.0e-4}
