"""The last word on a plan: its broken rules, load, bill and metrics."""
