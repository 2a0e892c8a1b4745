"""The general model on a time grid: each machine is a path through a network."""
