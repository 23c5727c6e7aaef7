# The benchmark of Xia et al., section 4: size each day of a record alone, then average.
# The paper's record is Elia's wind of 2013 and 2014; docs/papers.md shows how to use it here.
extends: ten-unit.yaml
name: ten-unit-daily
description: >-
  Lead-acid storage for the ten units of Xia et al., sized day by day and then averaged.
  The wind is NREL's RTS-GMLC, scaled to the mean of the paper's distributions.
series:
  demand: {start: 2020-01-01, repeat: 366}
  wind: {rts_gmlc: wind, scale_to_mean: 0.276}
system:
  storage:
  - name: lead-acid
    bus: grid
    power_overnight_cost: 225000
    energy_overnight_cost: 150000
    energy_om_cost: 155
    lifetime_years: 15
    interest_rate: 0.05
    charge_efficiency: 0.9
    discharge_efficiency: 0.9
    rating: store
    soc_min: 0.1
    soc_max: 0.9
scenarios: {method: observed}
invest: {method: daily, gap: 3.0e-5, branch: true}
paper: ../papers/ten-unit-daily.csv
