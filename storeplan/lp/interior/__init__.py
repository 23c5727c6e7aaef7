"""An interior-point method whose normal equations are factorised step by step.

`docs/interior.md` gives the method and the proof of its bound. In the order of a solve:

    solve.py       the way in: stacks the stages, adds lazy rows, and says how it ended
    places.py      the scenario, step and slot of every column and row
    standard.py    presolves and scales the problem, and gives its inequalities slacks
    pattern.py     the pattern that all steps share, and its order of elimination
    newton.py      factorises and solves the normal equations, by the loops of `kernels.py`
    iterate.py     Mehrotra's predictor and corrector, and Gondzio's further correctors
    bound.py       the bound that any duals prove
    windows.py     from the interior point to an operation at a vertex

Its modules load numba, which is slow, so import them only where they are needed.
"""
