name: rts-gmlc
description: >
  Where batteries pay on the 73-bus RTS-GMLC grid, with its 73 committed thermal units and DC flow.
  Two typical days stand for the year. The battery's prices are a what-if, far below today's.

# Of all pairs of consecutive days in 2020, the one whose 48 sorted hourly net loads (load less wind,
# solar and hydro) are nearest, by root mean square, to the year's duration curve in 48 equal parts.
period: {start: 2020-01-14, end: 2020-01-16}

system:
  unserved_cost: 10000
  network:
    rts_gmlc: true
    ignore: [csp, reserves]  # docs/networks.md says what these are
  storage:
  # The cheapest Li-ion battery of Sevgen (2021), Tables 2.1 and 2.2: 95% round trip, split evenly.
  - name: battery
    bus: all
    power_cost: 11610
    energy_cost: 2905
    discharge_cost: 3
    charge_efficiency: 0.9747
    discharge_efficiency: 0.9747
    rating: store

invest: {method: joint, branch: false, gap: 0.01, time_limit_seconds: 360}
dispatch: {gap: 0.005, time_limit_seconds: 120}
