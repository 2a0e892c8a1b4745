"""The engine for goals and caps that are estimated on samples of breakdowns."""
