"""Rules that both the constraints and the reading of a solution need, such as losses and wear."""
