# A made-up island of about 0.8 MW. The units and all costs are assumptions of a usual size.
name: island-gensets
description: >-
  Wind, solar and a battery for an island that runs on four diesel sets, which start and stop.
  The wind, solar and load shapes are NREL's RTS-GMLC.
series:
  demand: {rts_gmlc: load, scale_to_mean: 0.8}
  wind: {rts_gmlc: wind, scale_to_peak: 1}
  solar: {rts_gmlc: pv, scale_to_peak: 1}
system:
  unserved_cost: 5000
  reserves: {up_share: 0.2, sustain_hours: 0.5, shortfall_cost: 1000}
  buses: [{name: island}]
  loads: [{name: town, bus: island, series: demand}]
  renewables:
  - {name: wind, bus: island, series: wind, scale: 0, expansion_cost: 350000}
  - {name: solar, bus: island, series: solar, scale: 0, expansion_cost: 150000}
  generators:
  - {name: large, count: 2, bus: island, technology: diesel, capacity_mw: 0.8, min_output_mw: 0.28,
     marginal_cost: 240, no_load_cost: 48, start_cost: 25, min_up_hours: 2}
  - {name: small, count: 2, bus: island, technology: diesel, capacity_mw: 0.35, min_output_mw: 0.12,
     marginal_cost: 255, no_load_cost: 24, start_cost: 12, min_up_hours: 2}
  storage:
  - {name: battery, bus: island, power_cost: 25000, energy_cost: 32000, soc_min: 0.1,
     charge_efficiency: 0.95, discharge_efficiency: 0.95, rating: store}
