"""Text to a typed syntax tree with spans."""
