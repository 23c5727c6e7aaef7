# Sevgen (2021), section 3.5.2: the same grid where no pumped hydro can be built.
extends: sardinia.yaml
name: sardinia-battery
description: >-
  Batteries and lines for the 13-bus grid of Sardinia, after Sevgen (2021).
  The wind and load shapes are NREL's RTS-GMLC, scaled to the thesis's averages.
system:
  storage:
  - name: battery
    bus: all
    power_cost: 97300
    energy_cost: 24350
    discharge_cost: 30
    charge_efficiency: 0.974679
    discharge_efficiency: 0.974679
    rating: store
scenarios: {method: markov, count: 1}
alternatives:
  printed plan:
    invest:
      method: fixed
      storage: ../systems/sardinia/printed-battery-storage.csv
      lines: ../systems/sardinia/printed-battery-lines.csv
    dispatch: {planning_hours: 48}  # as in the thesis
paper: ../papers/sardinia-battery.csv
