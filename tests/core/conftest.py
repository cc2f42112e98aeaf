import pytest

from gridworth_core.studies import runner
from tests.support.messages import assert_translated


@pytest.fixture(autouse=True)
def _whatever_the_engine_says_has_a_code_and_its_spanish(monkeypatch):
    """These tests provoke far more warnings than the examples do."""
    said, run_rounds = [], runner.run_rounds

    def listening(*arguments):
        result = run_rounds(*arguments)
        said.extend([*result.summary.parts(), *result.warnings])
        return result

    monkeypatch.setattr(runner, "run_rounds", listening)
    yield
    assert_translated(said)
