"""Kinds of study, and the steps that they all run in."""
