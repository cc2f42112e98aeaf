"""PowerFactory's DGS exports, in ASCII and JSON."""
