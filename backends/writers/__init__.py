"""A `LinearModel` as an MPS or LP file."""
