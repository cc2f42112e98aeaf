"""Radial feeders: what each fault interrupts and for how long, in expectation and year by year."""
