"""Every folder in cases/ is a study and the figures expected of it; its `about` says where they come from."""

import json
import re
from pathlib import Path

import pytest

from gridworth_api.reading.files import LocalFiles
from gridworth_api.reading.studies import read_study
from gridworth_worker.executors.local import run_locally

CASES = sorted(path.parent for path in Path(__file__).parent.glob("cases/*/study.json"))


def follow(node, path):
    """A path such as ranking[0].id or ranking[id=T1].criticality."""
    for step in re.findall(r"[^.\[\]]+", path):
        if "=" in step:
            field, wanted = step.split("=")
            (node,) = [row for row in node if str(row[field]) == wanted]
        else:
            node = node[int(step) if isinstance(node, list) else step]
    return node


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_case_gives_its_expected_figures(case):
    study = read_study((case / "study.json").read_bytes(), "study.json", LocalFiles(case)).study
    result = run_locally(study, 1).model_dump(mode="json")
    for check in json.loads((case / "expected.json").read_text())["checks"]:
        found, expected = follow(result, check["path"]), check["value"]
        value, error = (found["value"], found["std_error"]) if isinstance(found, dict) else (found, 0)
        if isinstance(expected, int | float):
            assert error <= check.get("max_error", 0.05) * abs(expected), check
            assert error or not check.get("sampled"), check
            assert abs(value - expected) <= check.get("abs", 0) + check.get("rel", 0) * abs(expected) + 4 * error, check
        else:
            assert value == expected, check
