"""Smaller models for problems with a special structure."""
