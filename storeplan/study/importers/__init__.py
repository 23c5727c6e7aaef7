"""Taking a system from a network that another tool wrote."""
