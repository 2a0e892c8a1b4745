"""A syntax tree to a `Plant`: names, units, calendars and their diagnostics."""
