name: feeder
series:
  load: {file: series.csv, column: demand, scale_to_peak: 100}
  wind: {file: series.csv, column: wind, scale_to_mean: 5}
  air: {values: [2, 4, 6, 4], repeat: 12, start: 2023-03-01}
deferral:
  load: load
  wind: wind
  base_year: 2030
  capacity_mw: 105
  safety_margin: 0.02
  alert_share: 0.85
  upgrade: {line_mva: 100, length_km: 10, line_cost_per_mva_km: 40, station_mva: 40, transformer_cost_per_mva: 100,
    substation_cost_per_mva: 22.5, fixed_charge_rate: 0.1, length_step_km: 2}
  hvac: {groups: 5, units_per_group: 200, heating_kw: 1.9, cooling_kw: 1.8, heating_cop: 2.83, cooling_eer: 2.74,
    resistance_c_per_kw: 50, capacitance_kj_per_c: 9200, room_spread: 0.2, comfort_min_c: 22, comfort_max_c: 24,
    control_cost: 10, ambient: air}
  battery: {charge_efficiency: 0.93, discharge_efficiency: 0.93, rating: grid, soc_min: 0.1, soc_max: 0.9,
    power_step_mw: 1, energy_step_mwh: 1, smoothing_minutes: 120}
  technologies:
  - {name: cells, power_overnight_cost: 100, energy_overnight_cost: 1000, plant_overnight_cost: 5, fixed_charge_rate: 0.1}
  cases:
    growth: {years: 3, load_growth: 0.06, additions: [{year: 2032, wind_share: 0.5}]}
    factory: {additions: [{load_mw: 12}, {load_share: 0.3}]}
paper: feeder-paper.csv
