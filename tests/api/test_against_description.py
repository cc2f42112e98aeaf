"""Schemathesis sends what the OpenAPI description allows and what it forbids, and checks each answer against it."""

import json
import subprocess
from pathlib import Path

import pytest

from gridworth_api import examples
from gridworth_core.studies.registry import KINDS
from tests.support.processes import GRIDWORTH, LONGEST_WAIT_SECONDS, environment, outcome, serving, submit
from tests.support.studies import example

pytestmark = [pytest.mark.slow, pytest.mark.early]
# Not `positive_data_acceptance`: no schema can say that a load's bus must be fed.
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance,ignored_auth"


def test_no_request_gets_a_server_error_or_an_answer_that_is_not_described(postgres_url, tmp_path):
    with serving(2, database_url=postgres_url, api_keys="tests:key", log_level="warning") as (_, client):
        client.headers["Authorization"] = "Bearer key"
        locations = [submit(client, example(examples.shortest(kind))) for kind in KINDS]
        ids = [outcome(client, location)["id"] for location in locations]
        # Real ids, or it would see little but 404. DELETE makes do with its own, so that they last.
        (tmp_path / "schemathesis.toml").write_text(
            f"[dictionaries.studies]\nvalues = {json.dumps(ids)}\n"
            '[[operations]]\ninclude-method = ["GET", "POST"]\n'
            'parameters = { "path.id" = { dictionary = "studies", probability = 0.8 } }\n'
        )
        options = {"seed": 1, "max-examples": 15, "phases": "examples,fuzzing", "mode": "all", "checks": CHECKS}
        options |= {
            "header": "Authorization: Bearer key",
            "suppress-health-check": "all",
            "request-timeout": LONGEST_WAIT_SECONDS,
        }
        run = subprocess.run(
            [Path(GRIDWORTH).with_name("schemathesis"), "run", f"{client.base_url}/openapi.json"]
            + [f"--{name}={value}" for name, value in options.items()],
            cwd=tmp_path,
            env=environment() | {"no_proxy": "*"},
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0, run.stdout + run.stderr
        answered = client.get("/metrics").text
    for route in ("result", "definition", "ranking", "report"):
        assert f'route="/v1/studies/{{id}}/{route}",status="200"' in answered
    assert all(f'method="POST",route="/v1/studies",status="{status}"' in answered for status in (202, 422))
