"""Compiling every kernel ahead of the first study: `gridworth compile`, and the start of `serve` and `worker`."""
