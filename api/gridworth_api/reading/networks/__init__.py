"""Networks from other tools, read as data only."""
