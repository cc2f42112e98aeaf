"""How hot transformers run and how fast their paper ages, by IEEE C57.91 clause 7 or IEC 60076-7."""
