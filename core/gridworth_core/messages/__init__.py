"""Summaries, warnings and faults as data, so that programs can tell them apart and any language can show them."""
