"""What the user means, and whether a plan is true to it. Prints nothing, imports no solver."""
