"""From the bytes of a study and its files to a checked study."""
