# What should be built behind a 50 MW grid connection, to trade energy and sell reserve?
# Units are MW, MWh and hours. Sales count as negative costs.
name: merchant
description: >-
  A battery that buys and sells at a market's hourly price, behind a 50 MW connection, and sells
  three reserve products. The hourly prices are made up, by a formula on the net load of NREL's
  RTS-GMLC, and so are the products and the battery's costs. The battery is taken not to move the
  prices. It trades on a forecast of them.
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
  services:  # prices are per MW and hour, as numbers or series; max_mw is what each market takes
  - {name: FCR, connection: market, direction: both, price: 10, block_hours: 4, sustain_hours: 0.25, max_mw: 5}
  - {name: aFRR up, connection: market, direction: up, price: 6, block_hours: 4, sustain_hours: 1, max_mw: 10,
     called_share: 0.05, called_up_price: price}
  - {name: aFRR down, connection: market, direction: down, price: 4, block_hours: 4, sustain_hours: 1, max_mw: 10,
     called_share: 0.05, called_down_price: price}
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
