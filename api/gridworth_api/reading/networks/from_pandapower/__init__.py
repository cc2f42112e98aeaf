"""The JSON files that pandapower 2 and 3 save."""
