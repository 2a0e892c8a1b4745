"""Many solves at once: trade-offs and scenarios."""
