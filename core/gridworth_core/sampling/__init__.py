"""Monte Carlo ground: settings, random streams, network states, and errors."""
