"""The `eschedc` commands."""
