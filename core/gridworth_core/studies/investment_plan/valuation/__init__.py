"""The figures of given plans: as expectations, and from simulated lives."""
