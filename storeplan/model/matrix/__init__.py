"""From the equations to a matrix: built for a few steps, kept, and stretched to any length."""
