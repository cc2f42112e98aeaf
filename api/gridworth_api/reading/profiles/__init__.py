"""Meter data, in the shapes in which it is exported, as a study's profiles."""
