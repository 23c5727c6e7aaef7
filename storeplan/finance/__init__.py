"""Money over the years: purchases, fade, tax and loans, and the yearly costs that they come to."""
