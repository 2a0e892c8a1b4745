"""A problem as the flat arrays that the kernels work on, and schedules as plans."""
