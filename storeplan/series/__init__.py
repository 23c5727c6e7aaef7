"""Reading measured series, putting them on one time axis, and mending them."""
