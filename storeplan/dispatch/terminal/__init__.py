"""Terminal conditions: the state that a dispatch window aims for, and the value of stored energy.

A *reference trajectory* is a plan's `Trajectory`: the states that it expects each scenario to pass
through. `choice.py` picks one of three terminal conditions:

- `own_trajectory.py`, in the scenarios that the plan was made from;
- `mean_trajectory.py`, in all others;
- `condition.py`, if the plan has no trajectory or the study says not to follow it.
"""
