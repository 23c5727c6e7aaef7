"""What changed between two runs: in the inputs, in the plan and in the money."""
