"""What now: an earlier plan laid onto a spec that has changed."""
