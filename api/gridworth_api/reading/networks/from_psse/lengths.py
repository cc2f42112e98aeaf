"""The unit of lines' lengths, which a RAW file does not state.

A wave runs along an overhead line at nearly the speed of light, so its reactance and charging give its length.
"""

import math
from statistics import median

from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_psse import psse_warnings
from gridworth_api.reading.networks.from_psse.sections import Case

_WAVE_KM_PER_SECOND = 2.93e5
_KM_PER_MILE = 1.609344
# A cable's is far lower, and its waves are slower.
_LEAST_SURGE_OHM = 200
# Wide enough for a file that states 50 Hz for 60, or the reverse.
_AS_KM, _AS_MILES = (0.78, 1.27), (1.3, 2.0)


def km_per_unit(builder: NetworkBuilder, case: Case) -> float:
    lines = [record for record in case.sections["branch"] if record.number("LEN", 0) > 0]
    km_per_radian = _WAVE_KM_PER_SECOND / (2 * math.pi * (case.header.number("BASFRQ", 0) or 60))
    ratios = []
    for line in lines:
        x, b, base_kv = line.number("X"), line.number("B", 0), builder.base_kv[builder.bus(line, "I")] or 0
        if x > 0 and b > 0 and math.sqrt(x / b) * base_kv**2 / case.base_mva > _LEAST_SURGE_OHM:
            ratios.append(math.sqrt(x * b) * km_per_radian / line.number("LEN"))
    ratio = median(ratios or [0])
    in_miles = _AS_MILES[0] < ratio < _AS_MILES[1]
    kind = psse_warnings.lengths_in_km if _AS_KM[0] < ratio < _AS_KM[1] else psse_warnings.length_unit_unknown
    for line in lines:
        builder.warn(psse_warnings.lengths_in_miles if in_miles else kind, line.id)
    return _KM_PER_MILE if in_miles else 1.0
