"""Results, progress and diagnostics as they look in a terminal."""
