"""Possible years, made from the measured series."""
