# Sevgen (2021), chapter 3, by its own method: the mean of twelve monthly plans, and an operator who
# looks 48 hours ahead and no farther. `sardinia` improves on it.
extends: sardinia.yaml
name: sardinia-thesis
description: >-
  The mean of twelve monthly plans for the 13-bus grid of Sardinia, as in Sevgen (2021).
  The wind and load shapes are NREL's RTS-GMLC, scaled to the thesis's averages.
scenarios: {method: markov, count: 1}
invest: {combine: mean}
dispatch: {planning_hours: 48, execution_hours: 24, follow_plan: false}
alternatives:
  monthly mean: null
  improved over the year: {invest.combine: improve, dispatch: {}}
