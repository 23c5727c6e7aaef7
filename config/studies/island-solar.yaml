# Sevgen (2021), chapter 4: 90 instances with solar, beside the same 90 with wind.
extends: island.yaml
name: island-solar
description: >-
  The island of Sevgen (2021) with a solar farm, beside a wind farm of the same yearly energy.
  The solar, wind and load shapes are NREL's RTS-GMLC, scaled to the thesis's averages.
series:
  solar: {rts_gmlc: pv, scale_to_mean: 1}
system:
  loads:
  - {name: town, bus: town, series: demand, scale: 3.6}
  renewables:
  - {name: farm, bus: farm, series: solar, scale: 3.6}
sweep:
  source:
    set: system.renewables.farm.series
    values: [solar, wind]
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
      25: [25000, 5000]
paper: ../papers/island-solar.csv
