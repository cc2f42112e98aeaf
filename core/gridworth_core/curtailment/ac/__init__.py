"""The network model `ac`. Quantities are per unit on 1 MVA, so a power is also its number of MW."""
