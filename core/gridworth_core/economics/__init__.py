"""Money: prices, and choosing within a budget."""
