"""What all study inputs share: field types, faults, and validation that reports every fault at once."""
