"""From a table of times and values to a series over the horizon."""
