"""Generating units on one bus against hourly load: exactly by convolution, and chronologically."""
