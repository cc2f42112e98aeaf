"""CYME (CYMDIST) text exports."""
