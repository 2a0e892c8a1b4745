"""Solvers of a `LinearModel`, one to a file."""
