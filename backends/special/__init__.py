"""Exact algorithms for problems with a special structure."""
