"""Operating a plan: the rolling horizon, and the audit of its result."""
