"""The solve strategy: which engines race, level by level."""
