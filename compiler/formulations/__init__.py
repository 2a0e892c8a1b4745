"""The ways to write a problem as a linear model."""
