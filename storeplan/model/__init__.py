"""The equations, written once on PyPSA and linopy, and the matrix they yield.

`investment.py` is the first stage. The second is built by `matrix/` from `constraints/`, and filled
with one scenario's data by `operating_problem.py`. `solution/` reads what a solve returns.
"""
