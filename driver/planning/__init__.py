"""From a plant to a result: the race of engines, and the advice around it."""
