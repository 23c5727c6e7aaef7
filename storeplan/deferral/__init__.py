"""Putting off a line upgrade with a battery and flexible load: controllers and economics."""
