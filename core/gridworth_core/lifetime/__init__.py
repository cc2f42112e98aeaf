"""How long assets live: distributions, and fitting them to a fleet."""
