"""The inner loops of the search, which Numba compiles into one cached function."""
