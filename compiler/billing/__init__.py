"""The tariff as linear rows, for every formulation."""
