"""`run_study` in a program that uses HiGHS itself."""

import highspy
import pytest

from gridworth_core import run_study


def solves_with(threads):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", threads)
    solver.addVariable(1, 3, 1)
    return solver.run() == highspy.HighsStatus.kOk


def test_the_caller_may_use_other_threads_before_and_after():
    line = {"from_bus": "A", "to_bus": "B", "x_pu": 0.1}
    network = {
        "sources": [{"id": "S", "bus": "A"}],
        "branches": [{"id": "L1", "rating_mva": 60, **line}, {"id": "L2", "rating_mva": 120, **line}],
        "loads": [{"id": "D", "bus": "B", "peak_mw": 150}],
    }
    highspy.Highs.resetGlobalScheduler(True)
    try:
        assert solves_with(threads=2)
        result = run_study({"kind": "network_adequacy", "network_model": "dc", "network": network})
        assert result["eens_mwh_per_year"]["value"] == pytest.approx((150 - 2 * 60) * 8760)
        assert solves_with(threads=3)
    finally:
        highspy.Highs.resetGlobalScheduler(True)
