"""From the plans and their figures to the result."""
