# Sevgen (2021), section 2.7.1: 675 instances.
# Assumed: the five places for the pumped hydro are evenly spaced between the ends of the line.
extends: island.yaml
name: island-sweep
description: >-
  The island of Sevgen (2021) over 675 combinations of load, costs and the place of the pumped hydro.
  The wind and load shapes are NREL's RTS-GMLC, scaled to the thesis's averages.
sweep:
  load:
    set: system.loads.town.scale
    values: {low: 3.4, moderate: 3.6, high: 3.8}
  battery_om:  # 3, 10 and 30 $/MWh as in the text; Table 2.2 misprints them
    set: system.storage.battery.discharge_cost
    values: [3, 10, 30]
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
  miles_from_farm:
    set: [system.lines.farm-ridge.expansion_cost, system.lines.ridge-town.expansion_cost]
    values:
      5: [5000, 25000]
      10: [10000, 20000]
      15: [15000, 15000]
      20: [20000, 10000]
      25: [25000, 5000]
paper: ../papers/island-sweep.csv
