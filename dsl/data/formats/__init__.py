"""The formats of meters and markets, each turned into a table of intervals."""
