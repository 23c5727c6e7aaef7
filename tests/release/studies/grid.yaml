# As many keys of a planning study as go together. It is loaded, and not run.
format: 1
name: grid
step: 30min
period: {start: 2023-03-01, end: 2023-03-02}
series:
  demand: {file: "serie*.csv", column: demand, time_column: time, timezone: UTC, unit: kW, stamps: start, step: 1h,
    date_order: ymd, decimal: point, encoding: utf-8, missing_values: [-999], clean: true, signed: false,
    spike_factor: 6, stuck_hours: 12, max_gap_hours: 24, max_filled_share: 0.1, scale: 2}
  wind: {rts_gmlc: wind, column: 309_WIND_1, year: 2023, scale_to_peak: 1}
system:
  curtailment_cost: 1
  curtailable: true
  dump_cost: 500
  flow: dc
  max_storage_sites: 2
  fuel_tangents: 4
  reserves: {up_share: 0.1, down_share: 0.05, sustain_hours: 0.5, storage_rule: cautious, ramp_limited: true, shortfall_cost: 900}
  co2: {cap_t_per_year: 1.0e+5, excess_cost: 200}
  renewable_share: {share: 0.3, shortfall_cost: 80}
  buses:
  - {name: north, longitude: 9.1, latitude: 40.9}
  - {name: south, longitude: 9.0, latitude: 39.2}
  loads: [{name: city, bus: south, series: demand, scale: 100}, {name: smelter, bus: north, scale: 20}]
  renewables:
  - {name: ridge, bus: north, series: wind, scale: 80, technology: wind, marginal_cost: 1, curtailment_cost: 3, curtailable: true}
  generators:
  - {name: coal, bus: north, capacity_mw: 150, technology: coal, marginal_cost: 25, quadratic_cost: 0.01, co2_t_per_mwh: 0.9,
    min_output_mw: 50, no_load_cost: 450, start_cost: 5000, stop_cost: 100, lead_hours: 2, min_up_hours: 6, min_down_hours: 4,
    ramp_mw_per_hour: 40, start_stop_mw: 60, initial_hours: 24, max_reserve_mw: 30, reserve_up_cost: 2, reserve_down_cost: 1}
  - {name: gas, bus: south, capacity_mw: 90, marginal_cost: 55, min_output_mw: 30, commitment: period, max_reserve_per_output: 0.5}
  - {name: peaker, bus: south, capacity_mw: 120, marginal_cost: 220, offers_reserve: false}
  lines:
  - {name: spine, bus0: north, bus1: south, capacity_mw: 60, reactance: 0.1, expansion_cost_per_km: 90, length_km: 190, max_capacity_mw: 200}
  - {name: cable, bus0: north, bus1: south, controllable: true, one_way: true, expansion_overnight_cost: 4.0e+5, lifetime_years: 40, interest_rate: 0.05}
  storage:
  - {name: battery, bus: all, technology: lithium-ion, power_overnight_cost: 2.0e+5, energy_overnight_cost: 1.5e+5, fixed_overnight_cost: 1.0e+5,
    lifetime_years: 15, interest_rate: 0.06, power_om_cost: 900, energy_om_cost: 300, charge_cost: 0.5, rating: grid, soc_min: 0.1,
    soc_max: 0.95, min_power_mw: 1, min_energy_mwh: 2, max_power_mw: 50, max_energy_mwh: 200, duration_hours: 4, drop_below_mwh: 0.5}
  - {name: cavern, bus: [north], site: salt dome, power_cost: 40000, energy_cost: 900, fixed_cost: 50000, sizes: [[10, 40], [20, 80]],
    boundary: empty, charges_from: ridge, needs_unit: gas}
  - {name: old lake, bus: south, power_mw: 20, energy_mwh: 120}
scenarios: {method: markov, count: 3, markov: [wind], states: 11}
invest: {method: joint, gap: 0.01, time_limit_seconds: 60, route: decomposed, branch: false, lazy_lines: true, block_hours: 24}
dispatch: {planning_hours: 24, execution_hours: 12, gap: 0.001, time_limit_seconds: 30, end_target: plan, end_value: 40, baseline: false}
solver: {name: highs, options: {presolve: "on", random_seed: 1}}
validation: {scenarios: 4, replications: 2, replication_scenarios: 2, confidence: 0.9}
