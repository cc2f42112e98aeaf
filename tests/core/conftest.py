import pytest

from gridworth_api.reports.language import in_spanish
from gridworth_core.studies import runner


@pytest.fixture(autouse=True)
def _whatever_the_engine_says_has_its_spanish(monkeypatch):
    """These tests provoke far more warnings than the examples do."""
    said, run_rounds = set(), runner.run_rounds

    def listening(*arguments):
        result = run_rounds(*arguments)
        said.update([result.summary, *result.warnings])
        return result

    monkeypatch.setattr(runner, "run_rounds", listening)
    yield
    assert [text for text in said if in_spanish(text) is None] == [], "add these to reports/spanish.toml"
