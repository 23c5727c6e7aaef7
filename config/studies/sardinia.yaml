# A. Sevgen, Optimal Sizing and Location of Energy Storage Systems, Sabancı University, 2021, chapter 3.
#
# Assumed, because the thesis does not print them:
#   line lengths     great-circle distances between the buses
#   minimum output   32.5% of capacity, the middle of the 25 to 40% it gives for coal
#   no-load cost     3 $ per hour and MW of capacity
#   unserved demand  3,000 $/MWh
#   site limit       11, the least that admits its own plan
#   stores           cyclic
# Added: minimum up and down times of 48 hours, from Table 3.1. The thesis's models have none.
name: sardinia
description: >-
  Pumped hydro, batteries and lines for the 13-bus grid of Sardinia, after Sevgen (2021).
  The wind and load shapes are NREL's RTS-GMLC, scaled to the thesis's averages.
seed: 2021
series:
  demand: {rts_gmlc: load, scale_to_mean: 1}
  wind: {rts_gmlc: wind, scale_to_mean: 1}
system:
  unserved_cost: 3000
  max_storage_sites: 11
  buses: ../systems/sardinia/buses.csv
  loads: ../systems/sardinia/loads.csv
  renewables: ../systems/sardinia/renewables.csv
  generators: ../systems/sardinia/generators.csv
  lines: ../systems/sardinia/lines.csv
  storage:  # moderate costs of Table 2.1; round trips of 85% and 95%, split evenly
  - name: pumped hydro
    bus: all
    power_cost: 49000
    energy_cost: 3060
    discharge_cost: 0.25
    charge_efficiency: 0.921954
    discharge_efficiency: 0.921954
    rating: store
    drop_below_mwh: 100
  - name: battery
    bus: all
    power_cost: 97300
    energy_cost: 24350
    discharge_cost: 30
    charge_efficiency: 0.974679
    discharge_efficiency: 0.974679
    rating: store
scenarios: {method: synthetic, count: 1}
invest: {method: monthly, combine: improve}
alternatives:
  monthly mean:  # the thesis's own plan, with its short-sighted operator
    invest.combine: mean
    dispatch: {planning_hours: 48, execution_hours: 24, follow_plan: false}
paper: ../papers/sardinia.csv
