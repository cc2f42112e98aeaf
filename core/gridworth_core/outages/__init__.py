"""Outage logs: their events, their trends, and the failure models that follow from them."""
