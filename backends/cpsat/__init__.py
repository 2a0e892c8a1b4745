"""Constraint programming with interval variables."""
