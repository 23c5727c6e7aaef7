# H. Park, Locational Role Analysis of Energy Storage Systems, Energies 17, 743, 2024.
#
# Assumed, because the paper does not print them. None was fitted to our results.
#   buses           the case's generator buses by falling size: baseload, gas, wind, solar. The three stores
#                   at loads are at buses whose loads sum to Table 2's 219 MW. No line limit binds, so
#                   the places do not change the costs
#   nuclear         30.6 $/MWh, at full output or off: Table A1 has steps of 7,195 k$ for 350 MW
#   coal            45 $/MWh and 0.95 t/MWh: dearer than nuclear, as Table A1 never commits it
#   gas             48 to 68 $/MWh by size, for Table A1's mean of 51 to 53 and its margin near 56;
#                   0.4 t/MWh; ramps half its capacity an hour; offers up to its output as upward reserve
#   reserves        7% of demand each way, at 5.5 and 4.5 $/MW: in Table A1 a MW of downward reserve from
#                   storage spares about 4.5 $, and the totals then give the share
#   CO2, share      9 Mt a year at 30 $/t, and 15% at 50 $/MWh: loose, as Table A1 shows no such cost
#   curtailment     1,000 $/MWh without storage, for the paper's "high penalty"
#   stores          start empty
name: roles-118
description: >-
  What storage does at wind farms, solar farms, baseload plants and loads of the IEEE 118-bus grid, after
  Park (2024). The shapes are NREL's RTS-GMLC, scaled to the paper's peak load and capacity factors.
series:
  demand: {rts_gmlc: load, scale_to_peak: 0.982555}  # a peak of 4,168 MW on the case's 4,242 MW
  solar: {rts_gmlc: pv, scale_to_mean: 0.268}  # the capacity factors of Table 3
  wind: {rts_gmlc: wind, scale_to_mean: 0.269}
system:
  unserved_cost: 10000  # assumed
  network: {pypower: case118, load_series: demand, generators: false, line_capacity_mw: 1000}
  curtailable: false
  reserves: {up_share: 0.07, down_share: 0.07, storage_rule: cautious, ramp_limited: true}
  co2: {cap_t_per_year: 9.0e+6, excess_cost: 30}
  renewable_share: {share: 0.15, shortfall_cost: 50}
  generators: ../systems/roles-118/generators.csv
  renewables: ../systems/roles-118/renewables.csv
  storage: ../systems/roles-118/storage.csv
invest: {method: monthly, combine: apart, days: 28, gap: 0.01, branch: true, lazy_lines: true, time_limit_seconds: 600}
alternatives:
  no storage: {system.curtailable: true, system.curtailment_cost: 1000}
paper: ../papers/roles-118.csv
