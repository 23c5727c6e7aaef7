# One plan for the whole year, without the monthly solves as a start, beside other plans for the same scenario.
extends: sardinia.yaml
name: sardinia-joint
description: >-
  One plan for Sardinia's whole year, set beside the monthly plans of Sevgen (2021).
  The wind and load shapes are NREL's RTS-GMLC, scaled to the thesis's averages.
scenarios: {method: markov, count: 1}
invest: {method: joint}
alternatives:  # each operated as in the thesis, with 48 hours in view
  monthly mean:
    invest.combine: null
    invest: {method: monthly, combine: mean}
  monthly maximum:
    invest: {method: monthly, combine: max}
    dispatch: {planning_hours: 48}
  printed plan:
    invest:
      method: fixed
      storage: ../systems/sardinia/printed-storage.csv
      lines: ../systems/sardinia/printed-lines.csv
    dispatch: {planning_hours: 48}
