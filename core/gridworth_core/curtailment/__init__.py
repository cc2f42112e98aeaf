"""The load that a network loses when some of its components are out, under each network model."""
