"""The one door to the solver, and what is built on it: re-solving in place and decomposition."""
