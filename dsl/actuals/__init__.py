"""Turns what really happened into a plant and a plan that the checker can price."""
