"""A study's own variables, constraints and costs, from its module to rows of the matrix."""
