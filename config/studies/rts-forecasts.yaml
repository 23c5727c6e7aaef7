# What is a battery worth when units are committed a day ahead, and the wind then differs?
name: rts-forecasts
description: >-
  The RTS-GMLC system as one bus, for four weeks of July. Its units are committed on the data set's
  own day-ahead forecasts, and balanced hour by hour on its real-time values. Units of one type have
  their mean costs and no ramps, and the three largest baseload units never stop.
  Minimum times are rounded up to whole hours. The battery's prices are a what-if.

period: {start: 2020-07-06, end: 2020-08-03}

series:
  load: {rts_gmlc: load, real_time: true}
  wind: {rts_gmlc: wind, real_time: true}
  solar: {rts_gmlc: pv, real_time: true}
  roofs: {rts_gmlc: rtpv, real_time: true}
  hydro: {rts_gmlc: hydro, real_time: true}
  load forecast: {rts_gmlc: load, real_time: false}
  wind forecast: {rts_gmlc: wind, real_time: false}
  solar forecast: {rts_gmlc: pv, real_time: false}
  roofs forecast: {rts_gmlc: rtpv, real_time: false}
  hydro forecast: {rts_gmlc: hydro, real_time: false}

system:
  unserved_cost: 10000
  reserves: {up_share: 0.03, shortfall_cost: 1000}
  buses: [{name: rts}]
  loads: [{name: load, bus: rts, series: load}]
  renewables:
  - {name: wind, bus: rts, series: wind}
  - {name: solar, bus: rts, series: solar}
  - {name: roofs, bus: rts, series: roofs, technology: solar}
  - {name: hydro, bus: rts, series: hydro}
  generators:
  - {name: nuclear, bus: rts, capacity_mw: 400, min_output_mw: 396, marginal_cost: 0,
     no_load_cost: 3209, commitment: always}
  # Slow units keep the commitment that was planned.
  - {name: large coal, count: 2, bus: rts, technology: coal, capacity_mw: 350, min_output_mw: 140,
     marginal_cost: 21.9, no_load_cost: 382, commitment: always}
  - {name: coal, count: 7, bus: rts, technology: coal, capacity_mw: 155, min_output_mw: 62,
     marginal_cost: 21.9, no_load_cost: 152, start_cost: 22785, min_up_hours: 8, min_down_hours: 8}
  - {name: small coal, count: 7, bus: rts, technology: coal, capacity_mw: 76, min_output_mw: 30,
     marginal_cost: 20.6, no_load_cost: 164, start_cost: 11172, min_up_hours: 8, min_down_hours: 4}
  - {name: combined cycle, count: 10, bus: rts, technology: gas, capacity_mw: 355, min_output_mw: 170,
     marginal_cost: 27.5, no_load_cost: 547, start_cost: 28047, min_up_hours: 8, min_down_hours: 5}
  # Quick ones may start and stop as the errors come.
  - {name: gas turbine, count: 27, bus: rts, technology: gas, capacity_mw: 55, min_output_mw: 22,
     marginal_cost: 31.6, no_load_cost: 477, start_cost: 5665, min_up_hours: 3, min_down_hours: 3}
  - {name: oil turbine, count: 12, bus: rts, technology: oil, capacity_mw: 20, min_output_mw: 8,
     marginal_cost: 95.3, no_load_cost: 405, start_cost: 52}
  - {name: oil steam, count: 7, bus: rts, technology: oil, capacity_mw: 12, min_output_mw: 5,
     marginal_cost: 107.9, no_load_cost: 250, start_cost: 704, min_up_hours: 4, min_down_hours: 2}
  storage:
  - {name: battery, bus: rts, power_cost: 11610, energy_cost: 2905, discharge_cost: 3,
     charge_efficiency: 0.95, discharge_efficiency: 0.95}

invest:
  method: fixed
  storage: [{name: battery, power_mw: 300, energy_mwh: 1200}]

dispatch:
  forecast:
    load: {method: given, series: load forecast}
    wind: {method: given, series: wind forecast}
    solar: {method: given, series: solar forecast}
    roofs: {method: given, series: roofs forecast}
    hydro: {method: given, series: hydro forecast}
