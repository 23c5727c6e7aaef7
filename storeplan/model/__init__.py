"""The equations, written once on PyPSA and linopy, and the matrix they yield.

`investment.py` is the first stage. The second is built by `formulate.py` from `constraints/`, kept
by `templates.py`, brought to length by `stretching.py`, and filled with one scenario's data by
`operating_problem.py`.
"""
