"""Child processes that run engines and can be ended at any moment."""
