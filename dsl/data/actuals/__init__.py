"""Reads what a plant really did, one row for each stretch of work."""
