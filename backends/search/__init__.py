"""The genetic search, and the constructive plan that precedes it."""
