"""The network that all studies share: its tables, its load over time, and their checks."""
