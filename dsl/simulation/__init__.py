"""What breakdowns do to a plan: the spread of its bill, and the rules that they put at risk."""
