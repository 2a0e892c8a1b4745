"""Lower bounds for plants that are too large to prove."""
