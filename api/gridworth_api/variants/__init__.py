"""Studies made from a stored one by changing a little of it."""
