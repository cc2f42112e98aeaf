"""A program written against a release works with every later one."""

import copy
import json

import pytest

from tests.compatibility.freeze import DESCRIPTION, describe
from tests.compatibility.promises import Promises, breaks

RELEASED = json.loads(DESCRIPTION.read_text())


def test_no_route_or_field_is_removed_or_retyped():
    today = describe()
    assert breaks(RELEASED, today) == []
    assert Promises(today).keys() - Promises(RELEASED).keys() == set(), "run `make freeze`"


def edited(path, value):
    """The released description with the value at this path replaced, or removed by None."""
    node = description = copy.deepcopy(RELEASED)
    *steps, last = path.split()
    for step in steps if steps[0] == "paths" else ["components", "schemas", *steps]:
        node = node[int(step) if isinstance(node, list) else step]
    if value is None:
        del node[last]
    else:
        node[last] = value
    return description


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("paths /v1/studies/{id} delete", None, "DELETE /v1/studies/{id} is removed"),
        ("paths /v1/studies get parameters 0 name", "sort", "query kind is removed"),
        ("paths /v1/studies post responses 202 headers Location", None, "Location is removed"),
        ("RankedAsset properties criticality", None, "(replacement_ranking).ranking[].criticality is removed"),
        ("StudyResource properties progress type", "string", "progress is retyped"),
        ("StudyResource properties id", {"anyOf": [{"type": "string"}, {"type": "null"}]}, "id is retyped"),
        ("StudyResource required", [], "may now be absent"),
        ("StudyResource properties status enum", ["queued"], "fewer choices"),
        ("Simulation properties seed type", "string", "seed is retyped"),
        ("Simulation properties seed default", 2, "another default"),
        ("Simulation properties seed maximum", 9, "takes less"),
        ("Simulation required", ["seed"], "seed is now required"),
    ],
)
def test_a_break_is_noticed(path, value, words):
    assert any(words in each for each in breaks(RELEASED, edited(path, value)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("Simulation properties more", {"type": "object", "properties": {"a": {}}, "required": ["a"]}),
        ("Simulation properties seed type", "number"),
        ("Simulation properties seed minimum", -1),
        ("StudyResource properties more", {"type": "string"}),
    ],
)
def test_an_addition_is_no_break(path, value):
    assert breaks(RELEASED, edited(path, value)) == []
