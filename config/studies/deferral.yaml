# M. Bildirici, "Reducing the Cost of Electric Transmission and Distribution Systems with Wind
# Generation by Means of Energy Storage and Demand Side Management", METU, 2018, chapters 3 and 4.
# Values are the thesis's unless marked "assumed".
name: deferral
description: >-
  A wind farm and an industrial zone share one 182 MVA line (Bildirici, 2018). The thesis's
  measurements are not public, so RTS-GMLC load and wind stand in, scaled to its peaks. The air
  temperature is built from its monthly means.
currency: €
step: 10min
seed: 0

series:
  # Assumed: RTS-GMLC's three regions together. This load peaks on summer afternoons, and lacks the
  # near-zero holidays of the thesis's industrial zone.
  load: {rts_gmlc: load, scale_to_peak: 157.03}  # Table 7
  # Assumed: one RTS-GMLC farm, the table's first.
  wind: {rts_gmlc: wind, column: 309_WIND_1, scale_to_peak: 163.32}  # Table 7, times four

deferral:
  load: load
  wind: wind
  base_year: 2016
  capacity_mw: 182  # MVA taken as MW
  safety_margin: 0.05
  alert_share: 0.8  # assumed: the thesis's "critical limits" are not printed
  upgrade:  # Table 15 and section 4.4.1
    line_mva: 182
    length_km: 25
    line_cost_per_mva_km: 200
    station_mva: 200
    transformer_cost_per_mva: 4400
    substation_cost_per_mva: 900
    fixed_charge_rate: 0.11
    length_step_km: 5
  hvac:  # section 4.2.1
    groups: 50
    units_per_group: 200
    heating_kw: 1.9
    cooling_kw: 1.8
    heating_cop: 2.83
    cooling_eer: 2.74
    resistance_c_per_kw: 50
    capacitance_kj_per_c: 9200
    room_spread: 0.2  # assumed: identical rooms fall into step in mild weather, and real ones do not
    comfort_min_c: 22
    comfort_max_c: 24
    control_cost: 0  # the thesis counts none
    climate: ../systems/deferral/climate.csv  # assumed: a daily cosine through Table 11
  battery:  # section 4.2.2
    charge_efficiency: 0.93
    discharge_efficiency: 0.93
    rating: store
    soc_min: 0.3
    soc_max: 0.9
    power_step_mw: 0.5  # assumed
    energy_step_mwh: 0.5  # assumed
    smoothing_minutes: 20  # assumed
  technologies: ../systems/deferral/technologies.csv
  ownership: rent  # the thesis charges the battery only for the years in which it is used
  cases:
    industrial growth:  # case 1
      load_growth: 0.042
      years: 10
    wind addition:  # case 2; the additions of Table 19
      additions:
        - wind_share: 0.10
        - wind_share: 0.15
        - wind_share: 0.20
        - wind_share: 0.25
        - wind_share: 0.30
        - wind_share: 0.35
        # Assumed: larger additions too, because this load never falls as low as the thesis's.
        - wind_share: 0.40
        - wind_share: 0.45
        - wind_share: 0.50

sweep:
  growth:  # the three scenarios of Table 18
    set: deferral.cases.industrial growth.load_growth
    values: {3.5%: 0.035, 4.2%: 0.042, 5.3%: 0.053}

paper: ../papers/deferral.csv
