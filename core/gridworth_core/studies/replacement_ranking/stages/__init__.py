"""The stages of a ranking; `calculation` puts them in order."""
