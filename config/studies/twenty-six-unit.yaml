# Xia et al., case B. See ten-unit.yaml for the source and the assumptions.
extends: ten-unit.yaml
name: twenty-six-unit
description: >-
  The best size of four storage technologies for 26 thermal units and a wind farm, after Xia et al.
  Wind follows the paper's hourly Beta distributions, through the point-estimate method.
series:
  demand:
    values: [2223, 2052, 1938, 1881, 1824, 1825.5, 1881, 1995, 2280, 2508, 2565, 2593.5,
             2565, 2508, 2479.5, 2479.5, 2593.5, 2850, 2821.5, 2764.5, 2679, 2662, 2479.5, 2308.5]
system:
  reserves: {up_share: 0.05, down_share: 0.05}
  renewables: [{name: wind, bus: grid, series: wind, scale: 500}]
  generators: ../systems/twenty-six-unit/generators.csv
scenarios: {distribution: beta, hours: ../systems/twenty-six-unit/wind.csv}
invest:
  efficiencies: [0.8, 0.85, 0.95]
  lifetimes_years: [5, 10, 20]
  monte_carlo_draws: 100
  also_price:  # the sizes of Table 8
  - {name: lead-acid, power_mw: 40, energy_mwh: 70}
  - {name: zinc-bromine, power_mw: 10, energy_mwh: 10}
  - {name: sodium-sulphur, power_mw: 30, energy_mwh: 40}
  - {name: superconducting, power_mw: 20, energy_mwh: 20}
paper: ../papers/twenty-six-unit.csv
