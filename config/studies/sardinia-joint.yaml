# One plan for the whole year, beside the thesis's monthly method on the same scenario.
extends: sardinia.yaml
name: sardinia-joint
description: >-
  One plan for Sardinia's whole year, set beside the monthly plans of Sevgen (2021).
  The wind and load shapes are NREL's RTS-GMLC, scaled to the thesis's averages.
invest: {method: joint, gap: 0.001, branch: false, time_limit_seconds: 720}
alternatives:
  monthly mean:
    invest: {method: monthly, combine: mean, gap: 0.001, branch: false}
  monthly maximum:
    invest: {method: monthly, combine: max, gap: 0.001, branch: false}
  printed plan:
    invest:
      method: fixed
      storage: ../systems/sardinia/printed-storage.csv
      lines: ../systems/sardinia/printed-lines.csv
