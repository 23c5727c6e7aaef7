"""Operating without knowing the future.

`operator.py` plans each window on forecasts, from `forecaster.py` and `regression.py`.
`balancing.py` then meets the true load and weather step by step, with the starts and stops of
`recommitment.py`. `position.py` fixes what is traded a day ahead, and settles changes to it.
"""
