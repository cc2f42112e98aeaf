"""How hot loops are run: compiled by numba or, where the work is too small to repay that, by Python."""
