"""The life cycle of a study. Every change to a study or its chunks is made under the lock of its row."""
