"""Site and size energy storage from measured series, with a proven gap."""
