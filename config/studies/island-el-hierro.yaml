# The island on El Hierro's own record, as in Sevgen (2021), which does not name its year.
# The files are downloaded once, or taken from the folder that STOREPLAN_DATA names.
extends: island.yaml
name: island-el-hierro
description: >-
  The island of Sevgen (2021), fitted to El Hierro's wind and demand of 2017 and tested on 2018.
  The data are Red Eléctrica de España's, as collected in the repository AyrtonB/EL_Hierro.
timezone: Atlantic/Canary
period: {start: 2017-01-01, end: 2018-01-01}
series:
  demand: &record
    rts_gmlc: null
    column: demand
    timezone: Atlantic/Canary
    url:
    - https://raw.githubusercontent.com/AyrtonB/EL_Hierro/41766bf2dd478160c31f5d1412f4c7c6ae92b187/data/Jan_Mar_17.csv
    - https://raw.githubusercontent.com/AyrtonB/EL_Hierro/41766bf2dd478160c31f5d1412f4c7c6ae92b187/data/Apr_Jun_17.csv
    - https://raw.githubusercontent.com/AyrtonB/EL_Hierro/41766bf2dd478160c31f5d1412f4c7c6ae92b187/data/Jul_Sep_17.csv
    - https://raw.githubusercontent.com/AyrtonB/EL_Hierro/41766bf2dd478160c31f5d1412f4c7c6ae92b187/data/Oct_Dec_17.csv
    - https://raw.githubusercontent.com/AyrtonB/EL_Hierro/41766bf2dd478160c31f5d1412f4c7c6ae92b187/data/Jan_Mar_18.csv
    - https://raw.githubusercontent.com/AyrtonB/EL_Hierro/41766bf2dd478160c31f5d1412f4c7c6ae92b187/data/Apr_Jun_18.csv
    - https://raw.githubusercontent.com/AyrtonB/EL_Hierro/41766bf2dd478160c31f5d1412f4c7c6ae92b187/data/Jul_Sep_18.csv
    - https://raw.githubusercontent.com/AyrtonB/EL_Hierro/41766bf2dd478160c31f5d1412f4c7c6ae92b187/data/Oct_Dec_18.csv
    sha256:
    - b69b95557b7dd9333a1e5b66a6e32dd2703eff2f63d9d42603b58fd0c48b072a
    - 9184042316820aa351ea457359b469c331cfcd60a2240034c748009f27065d98
    - f9c111db16a6c6bcb2b6b14324b978dc4475203318d59d42824bb5a4a293ad22
    - 41db7f1da1846448404098db959019ff912a05d1eb82a9c28a60ebf31888a979
    - 2faadbf142a5361730b1a973202dec35079de3e47070f4b5ad6c989b008aff9c
    - be07d3cd07a93864a8cf9bded39ae6e7819f5176c67a7650b074a093723adc16
    - 35129ed2e18dbefda705afeba2e8f09a08932a1ef2c3cbbeee853723e4191370
    - 60978f02e2f30249be0f69bd197bec54ec7e608731d685fc3674dbd6a5602c8a
  wind:
    <<: *record
    column: wind
sweep:
  battery_cost:
    set: [system.storage.battery.power_cost, system.storage.battery.energy_cost]
    values:
      maximum/10: [11610, 2905]
      maximum/3: [38700, 9680]
      minimum: [78500, 19650]
      moderate: [97300, 24350]
      maximum: [116100, 29050]
  pumped_hydro_cost:
    set: [system.storage.pumped hydro.power_cost, system.storage.pumped hydro.energy_cost]
    values: {minimum: [34000, 2120], moderate: [49000, 3060], maximum: [64000, 4000]}
validation: {scenarios: 20, replications: 5, years: [2018]}
paper: ../papers/island-el-hierro.csv
