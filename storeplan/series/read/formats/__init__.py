"""File formats that state more than their cells show: a clock, a unit, a code for no reading."""
