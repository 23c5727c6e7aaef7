# Sevgen (2021), section 2.7.4. Its 15 instances are not named; these are the 15 pairs of investment costs.
extends: island.yaml
name: island-scenarios
description: >-
  Whether the island's plan changes between 10, 25 and 50 scenarios, after Sevgen (2021).
  The wind and load shapes are NREL's RTS-GMLC, scaled to the thesis's averages.
sweep:
  scenarios:
    set: scenarios.count
    values: [10, 25, 50]
  battery_cost:
    set: [system.storage.battery.power_cost, system.storage.battery.energy_cost]
    values:
      maximum/10: [11610, 2905]
      maximum/3: [38700, 9680]
      minimum: [78500, 19650]
      moderate: [97300, 24350]
      maximum: [116100, 29050]
  pumped_hydro_cost:
    set: [system.storage.pumped hydro.power_cost, system.storage.pumped hydro.energy_cost]
    values: {minimum: [34000, 2120], moderate: [49000, 3060], maximum: [64000, 4000]}
paper: ../papers/island-scenarios.csv
