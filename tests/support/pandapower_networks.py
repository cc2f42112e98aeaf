"""The networks that pandapower ships."""

import pandapower.auxiliary
import pandapower.networks as shipped

# Some are solved as they are made, for which it would spend ten seconds compiling, in each test process.
pandapower.auxiliary._check_if_numba_is_installed = lambda: False

__all__ = ["shipped"]
