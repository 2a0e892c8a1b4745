"""Plans built in one pass over the jobs, in plain Python."""
