"""Answers beside the plan: why not, what it saves, and what now."""
