# Does a battery behind a factory's meter pay, under a tariff with demand charges?
# Units are MW, MWh and hours, so 0.12 $/kWh is 120 and 18 $/kW is 18000.
# docs/payback.md shows how to put in your own meter export and tariff.
name: factory
description: >-
  A battery behind the meter of a factory with solar on its roof, under a time-of-use tariff with
  demand charges. The tariff, the meter readings and the battery's prices are made up. The solar
  shape is NREL's RTS-GMLC.
currency: $
step: 1h

series:
  meter: {file: ../systems/factory/made-up-meter.csv, unit: kW}  # what the factory itself uses
  sun: {rts_gmlc: rtpv, scale_to_peak: 1}

system:
  unserved_cost: 200000  # per MWh: so high that shedding load never beats a demand charge
  buses:
  - {name: site}
  loads:
  - {name: factory, bus: site, series: meter}
  renewables:
  - {name: roof, bus: site, series: sun, scale: 1.2, technology: solar}  # 1.2 MW, already there
  connections:
  - name: grid
    bus: site
    import_mw: 2.5
    export_mw: 0.5
    tariff:  # or, from the OpenEI Utility Rate Database: {urdb: rate.json}
      description: A made-up industrial tariff.
      energy:  # per MWh; the first period that fits a time holds
      - {name: summer peak, months: jun-sep, days: weekdays, hours: 16-21, import_rate: 210, export_rate: 70}
      - {name: peak, days: weekdays, hours: 16-21, import_rate: 140, export_rate: 50}
      - {name: night, hours: 22-6, import_rate: 75, export_rate: 30}
      - {name: day, import_rate: 100, export_rate: 30}
      demand:  # per MW of the month's highest import
      - {name: monthly demand, rate: 12000, ratchet_share: 0.8}
      - {name: summer peak demand, months: jun-sep, days: weekdays, hours: 16-21, rate: 9000}
      fixed_per_month: 600
      export: net_billing
  storage:
  - name: battery
    bus: site
    power_overnight_cost: 300000  # per MW
    energy_overnight_cost: 350000  # per MWh
    power_om_cost: 8000  # per MW and year
    lifetime_years: 15
    interest_rate: 0.07
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    soc_min: 0.1
    rating: grid

dispatch:
  forecast:  # the battery plans each day on these, and meets their errors hour by hour
    meter: {method: fitted}
    sun: {method: fitted}
