# S. W. Xia, X. Luo, K. W. Chan, S. Q. Bu and G. Y. Li, Optimal sizing of energy storage system for power
# grid planning with intermittent wind generations, case A.
#
# The farm is 200 MW, which Table 4 fits, not the 300 MW of the text.
# Assumed: no ramp limits between running hours, because the paper prints none.
name: ten-unit
description: >-
  The best size of four storage technologies for ten thermal units and a wind farm, after Xia et al.
  Wind follows the paper's hourly Weibull distributions, through the point-estimate method.
series:
  demand:
    start: 2001-01-01
    values: [700, 750, 850, 950, 1000, 1100, 1150, 1200, 1300, 1400, 1450, 1500,
             1400, 1300, 1200, 1050, 1000, 1100, 1200, 1400, 1300, 1100, 900, 800]
system:
  unserved_cost: 10000  # assumed
  curtailable: false
  reserves: {up_share: 0.08, down_share: 0.08, sustain_hours: 0}
  buses: [{name: grid}]
  loads: [{name: load, bus: grid, series: demand}]
  renewables: [{name: wind, bus: grid, series: wind, scale: 200}]
  generators: ../systems/ten-unit/generators.csv
  storage: ../systems/ten-unit/storage.csv
scenarios: {method: point_estimate, distribution: weibull, hours: ../systems/ten-unit/wind.csv}
invest:
  method: search
  gap: 1.0e-6  # the weights magnify a solve's error about tenfold
  power_mw: [10, 20, 30, 40, 50, 60, 70, 80]
  energy_mwh: [10, 20, 30, 40, 50, 60, 70, 80]
  efficiencies: [0.8, 0.85, 0.95, 1.0]
  lifetimes_years: [5, 10, 20, 25]
  monte_carlo_draws: 200
  also_price:  # the sizes of Table 4
  - {name: lead-acid, power_mw: 20, energy_mwh: 50}
  - {name: sodium-sulphur, power_mw: 20, energy_mwh: 20}
  - {name: superconducting, power_mw: 10, energy_mwh: 10}
dispatch: {gap: 1.0e-6}
paper: ../papers/ten-unit.csv
