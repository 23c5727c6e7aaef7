# What should be built behind a 50 MW grid connection, to trade on a day-ahead market?
# Units are MW, MWh and hours. Sales count as negative costs.
name: merchant
description: >-
  A battery that buys and sells at a market's hourly price, behind a 50 MW connection. The prices
  are made up, by a formula on the net load of NREL's RTS-GMLC, and so are the battery's costs.
  The battery is taken not to move the prices. It trades on a forecast of them.
currency: $
step: 1h

series:
  # For an exchange's own export, write for instance:
  #   price: {file: prices.csv, column: Deutschland, timezone: Europe/Berlin}
  price: {file: ../systems/merchant/made-up-prices.csv, unit: $/MWh}

system:
  buses:
  - {name: site}
  connections:
  - {name: market, bus: site, import_mw: 50, export_mw: 50, import_price: price, export_price: price}
  storage:
  - name: battery
    bus: site
    power_overnight_cost: 200000  # per MW
    energy_overnight_cost: 230000  # per MWh
    power_om_cost: 8000  # per MW and year
    lifetime_years: 15
    interest_rate: 0.08
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    discharge_cost: 3  # per MWh, for wear
    rating: grid

dispatch:
  forecast:  # each day's trades are planned on earlier prices, and settled at the true ones
    price: {method: fitted}
