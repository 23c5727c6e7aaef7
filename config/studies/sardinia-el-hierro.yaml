# Sardinia on the shapes that the thesis used. See island-el-hierro.yaml for the files.
extends: sardinia.yaml
name: sardinia-el-hierro
description: >-
  The grid of Sardinia with El Hierro's wind and demand of 2017, scaled as in Sevgen (2021).
  The data are Red Eléctrica de España's, as collected in the repository AyrtonB/EL_Hierro.
timezone: Atlantic/Canary
period: {start: 2017-01-01, end: 2018-01-01}
scenarios: {method: markov, count: 1}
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
    sha256:
    - b69b95557b7dd9333a1e5b66a6e32dd2703eff2f63d9d42603b58fd0c48b072a
    - 9184042316820aa351ea457359b469c331cfcd60a2240034c748009f27065d98
    - f9c111db16a6c6bcb2b6b14324b978dc4475203318d59d42824bb5a4a293ad22
    - 41db7f1da1846448404098db959019ff912a05d1eb82a9c28a60ebf31888a979
  wind:
    <<: *record
    column: wind
