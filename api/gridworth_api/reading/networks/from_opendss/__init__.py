"""OpenDSS scripts, read as data and reduced to a balanced network."""
