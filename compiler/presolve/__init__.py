"""What can be known of a plant without a solver."""
