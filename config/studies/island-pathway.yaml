# A made-up island of 4 MW. The units and all costs are assumptions of a usual size.
name: island-pathway
description: >-
  What to build in 2030, 2035 and 2040 on an island whose diesel sets retire, under a reliability
  target. The wind, solar and load shapes are NREL's RTS-GMLC.
seed: 2040
series:
  demand: {rts_gmlc: load, scale_to_mean: 4}
  wind: {rts_gmlc: wind, scale_to_peak: 1}
  solar: {rts_gmlc: pv, scale_to_peak: 1}
system:
  unserved_cost: 3000
  co2_price: 50
  buses: [{name: island}]
  loads: [{name: town, bus: island, series: demand}]
  fuels: [{name: diesel, price: 70, co2_t_per_mwh: 0.267}]
  renewables:
  - {name: wind, bus: island, series: wind, scale: 2, expansion_cost: 330000, max_scale: 12}
  - {name: solar, bus: island, series: solar, scale: 0, expansion_cost: 150000}
  generators:
  - {name: 1990s sets, count: 3, technology: old diesel, bus: island, capacity_mw: 1.5,
     fuel: diesel, efficiency: 0.36, forced_outage_rate: 0.08, repair_hours: 48}
  - {name: 2010s sets, count: 3, technology: old diesel, bus: island, capacity_mw: 1.5,
     fuel: diesel, efficiency: 0.38, forced_outage_rate: 0.06, repair_hours: 48}
  - {name: new diesel, bus: island, expansion_overnight_cost: 1200000, lifetime_years: 25,
     interest_rate: 0.06, module_mw: 1, fuel: diesel, efficiency: 0.41,
     forced_outage_rate: 0.04, repair_hours: 48}
  storage:
  - {name: battery, bus: island, power_overnight_cost: 250000, energy_overnight_cost: 280000,
     lifetime_years: 15, power_lifetime_years: 10, interest_rate: 0.06,
     charge_efficiency: 0.95, discharge_efficiency: 0.95, rating: store}
pathway:
  years: [2030, 2035, 2040]
  discount_rate: 0.06
  demand_growth: 0.02
  generators:
  - {name: 1990s sets, retirement_year: 2035}
  - {name: 2010s sets, retirement_year: 2040}
  renewables:
  - {name: wind, retirement_year: 2040, lifetime_years: 25, cost_decline: 0.01}
  - {name: solar, lifetime_years: 30, cost_decline: 0.03}
  storage:
  - {name: battery, cost_decline: 0.04}
  changes:
    2035: {system.co2_price: 100}
    2040: {system.co2_price: 200}
adequacy: {target: {lole_hours: 1}}
invest: {gap: 1.0e-3}
