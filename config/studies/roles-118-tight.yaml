# The case gives no usable ratings, so these are assumed: 500 MW at 345 kV, and 175 MW below.
extends: roles-118.yaml
name: roles-118-tight
description: >-
  Where storage goes in the IEEE 118-bus grid of roles-118 once its lines bind, for the first week of each month.
system:
  network: {line_capacity_mw: 175}
  lines: ../systems/roles-118/trunk-lines.csv
invest: {days: 7}
paper: null
