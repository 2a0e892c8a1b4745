"""A plan replayed under random breakdowns."""
