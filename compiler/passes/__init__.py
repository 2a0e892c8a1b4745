"""Changes to a problem, each with its way back and a mark that says what may be claimed."""
