"""Many plans of one study: sweeps of its values, and tests on other data."""
