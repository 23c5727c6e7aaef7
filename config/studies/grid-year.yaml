name: grid-year
description: >
  Where to build wind, solar and four-hour batteries on the 73 buses of RTS-GMLC, over every hour of a
  year, with a fifth more demand and CO2 at 150 $/t. The grid, fleet and series are NREL's. The
  investment costs are assumptions, and the units have no commitment.

system:
  flow: dc
  unserved_cost: 3000
  co2_price: 150
  buses: ../systems/grid-year/buses.csv
  lines: ../systems/grid-year/lines.csv
  loads: ../systems/grid-year/loads.csv
  generators: ../systems/grid-year/generators.csv
  renewables: ../systems/grid-year/renewables.csv
  storage:
  - name: battery
    bus: all
    duration_hours: 4
    power_cost: 80000
    discharge_cost: 1
    charge_efficiency: 0.95
    discharge_efficiency: 0.95

invest: {method: joint, gap: 0.001}

# A farm's series is the output of its bus's farms for each MW of theirs, so its scale is in MW.
series:
  load 1: {rts_gmlc: load, column: "1"}
  load 2: {rts_gmlc: load, column: "2"}
  load 3: {rts_gmlc: load, column: "3"}
  hydro 122: {rts_gmlc: hydro, column: "122_*", scale: 0.003333333}
  hydro 201: {rts_gmlc: hydro, column: "201_*", scale: 0.02}
  hydro 215: {rts_gmlc: hydro, column: "215_*", scale: 0.006666667}
  hydro 222: {rts_gmlc: hydro, column: "222_*", scale: 0.003333333}
  hydro 322: {rts_gmlc: hydro, column: "322_*", scale: 0.005}
  rooftop solar 118: {rts_gmlc: rtpv, column: "118_*", scale: 0.01062699}
  rooftop solar 213: {rts_gmlc: rtpv, column: "213_*", scale: 0.07575758}
  rooftop solar 308: {rts_gmlc: rtpv, column: "308_*", scale: 0.009910803}
  rooftop solar 313: {rts_gmlc: rtpv, column: "313_*", scale: 0.001240695}
  rooftop solar 320: {rts_gmlc: rtpv, column: "320_*", scale: 0.006793478}
  solar 101: {rts_gmlc: pv, column: "101_*", scale: 0.009560229}
  solar 102: {rts_gmlc: pv, column: "102_*", scale: 0.01964637}
  solar 103: {rts_gmlc: pv, column: "103_*", scale: 0.01626016}
  solar 104: {rts_gmlc: pv, column: "104_*", scale: 0.03731343}
  solar 113: {rts_gmlc: pv, column: "113_*", scale: 0.01068376}
  solar 119: {rts_gmlc: pv, column: "119_*", scale: 0.01501502}
  solar 215: {rts_gmlc: pv, column: "215_*", scale: 0.007993605}
  solar 310: {rts_gmlc: pv, column: "310_*", scale: 0.009680542}
  solar 312: {rts_gmlc: pv, column: "312_*", scale: 0.01062699}
  solar 313: {rts_gmlc: pv, column: "313_*", scale: 0.005307856}
  solar 314: {rts_gmlc: pv, column: "314_*", scale: 0.004040404}
  solar 319: {rts_gmlc: pv, column: "319_*", scale: 0.005313496}
  solar 320: {rts_gmlc: pv, column: "320_*", scale: 0.01937984}
  solar 324: {rts_gmlc: pv, column: "324_*", scale: 0.006565988}
  wind 122: {rts_gmlc: wind, column: "122_*", scale: 0.001401542}
  wind 303: {rts_gmlc: wind, column: "303_*", scale: 0.001180638}
  wind 309: {rts_gmlc: wind, column: "309_*", scale: 0.006743088}
  wind 317: {rts_gmlc: wind, column: "317_*", scale: 0.001251408}
