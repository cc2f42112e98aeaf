"""Finding the best plan within the limits, and the plans of simple rules."""
