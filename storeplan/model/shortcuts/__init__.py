"""What may be known or merged without a solve, and the keys for which each argument holds."""
