"""Searches over the order of tasks, for shops in which finishing soon is nearly everything."""
