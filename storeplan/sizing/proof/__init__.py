"""Arguments that extend or tighten a proof: limits on sizes, the copper plate, a stronger bound."""
