# Sevgen (2021), section 2.7.2: 45 instances with a battery alone.
extends: island.yaml
name: island-battery
description: >-
  The island of Sevgen (2021) where no pumped hydro can be built.
  The wind and load shapes are NREL's RTS-GMLC, scaled to the thesis's averages.
system:
  buses: [{name: farm}, {name: town}]
  lines:
  - {name: farm-town, bus0: farm, bus1: town, expansion_cost: 30000, one_way: true}
  storage:
  - name: battery
    bus: farm
    power_cost: 97300
    energy_cost: 24350
    discharge_cost: 30
    charge_efficiency: 0.974679
    discharge_efficiency: 0.974679
    rating: store
    boundary: empty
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
paper: ../papers/island-battery.csv
