"""Why not: the few statements that leave a plant without a plan, and what would help."""
