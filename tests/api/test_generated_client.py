"""The Python client that openapi-python-client generates from the description, used as a planning system would."""

import io
import json
import lzma
import subprocess
import sys
from importlib import import_module

import pytest

from gridworth_api import examples
from gridworth_api.http.app import create_app
from gridworth_api.settings import ApiSettings
from gridworth_core.studies.registry import KINDS, parse_study
from tests.compatibility.freeze import FOLDER, OWNER
from tests.support.deployments import KEY, deployed
from tests.support.kept import REGISTER, life_study
from tests.support.processes import LONGEST_WAIT_SECONDS, ROOT, wait_for
from tests.support.workbooks import opened

pytestmark = pytest.mark.slow


class Generated:
    """The package, whose routes are named as `tag.route`."""

    def __init__(self, name):
        self._name, self.models, self.client = name, import_module(f"{name}.models"), import_module(f"{name}.client")

    def file(self, name, content):
        return import_module(f"{self._name}.types").File(io.BytesIO(content), name)

    def caller(self, client):
        def call(route, *path, **options):
            return import_module(f"{self._name}.api.{route}").sync(*path, client=client, **options)

        return call

    def in_process(self, test_client):
        return self.caller(self.client.Client("http://127.0.0.1").set_httpx_client(test_client))

    def with_key(self, url, key):
        return self.client.AuthenticatedClient(
            str(url), key, timeout=LONGEST_WAIT_SECONDS, httpx_args={"trust_env": False}
        )


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    description = create_app(ApiSettings(database_url=f"sqlite:///{folder}/studies.db"), 0).openapi()
    (folder / "openapi.json").write_text(json.dumps(description))
    config = (ROOT / "scripts/openapi-python-client.yaml").read_text()
    (folder / "config.yaml").write_text(f"{config}post_hooks: []\n")  # formatting is slow
    command = "openapi_python_client generate --path openapi.json --config config.yaml --meta none --fail-on-warning"
    run = subprocess.run([sys.executable, "-m", *command.split()], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr[:5000]
    routes = {each["operationId"] for methods in description["paths"].values() for each in methods.values()}
    assert {path.stem for path in folder.glob("gridworth_client/api/*/[a-z]*.py")} == routes
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield Generated("gridworth_client")


@pytest.mark.parametrize("way", ["embedded", "celery"])
def test_a_plan_on_a_dataset_is_compared_with_half_its_budget_and_another_key_sees_nothing(way, generated, tmp_path):
    models = generated.models
    network = {
        "sources": [{"id": "grid", "bus": "HV"}],
        "branches": [{"id": t, "from_bus": "HV", "to_bus": t, "type": "transformer", "rating_mva": 20} for t in "AB"],
        "loads": [{"id": "town", "bus": "A", "peak_mw": 10}, {"id": "village", "bus": "B", "peak_mw": 5}],
    }
    old = {"asset_class": "transformer", "age_years": 60, "replacement_cost": 500_000, "replacement_hours": 1000}
    study = {
        "kind": "investment_plan",
        "horizon_years": 2,
        "network_model": "capacity",
        "life_by_class": {"transformer": {"distribution": "weibull", "shape": 5, "scale_years": 50}},
        "assets": [{"id": name, **old} for name in "AB"],
        "economics": {"ens_cost_per_mwh": 5000, "interest_rate": 0.07, "yearly_budget": 1_000_000},
    }
    with (
        deployed(way, tmp_path, api_keys=f"tests:{KEY},others:another-key") as service,
        generated.with_key(service.client.base_url, KEY) as client,
        generated.with_key(service.client.base_url, "another-key") as stranger,
    ):
        call, as_stranger = generated.caller(client), generated.caller(stranger)
        upload = models.DatasetUpload([generated.file("grid.json", json.dumps(network).encode())], name="Winter")
        dataset = call("datasets.upload_dataset", body=upload)
        assert dataset.network.peak_load_mw == 15

        body = models.InvestmentPlanStudy.from_dict(study | {"network": {"dataset": dataset.id}})
        assert body.network == models.FileReference(dataset=dataset.id)
        plan = call("studies.submit_study", body=body)
        patch = models.StudyPatch.from_dict({"economics": {"yearly_budget": 500_000}})
        variant = call("studies.submit_variant", plan.id, body=patch)
        for each in (plan, variant):
            wait_for(lambda study=each: call("studies.get_study", study.id).finished_at)
        assert call("results.get_result", variant.id).provenance.parent_id == plan.id

        comparison = call("results.get_comparison", plan.id, with_=variant.id)
        (difference,), (move,) = comparison.inputs.items, comparison.plans[0].moves
        assert (difference.pointer, difference.first, difference.second) == ("/economics/yearly_budget", 1e6, 5e5)
        # Half the budget pays for one transformer a year, and the smaller load waits.
        assert (move.id, move.first.year, move.second.year) == ("B", 1, 2)

        assert as_stranger("studies.list_studies").items == as_stranger("datasets.list_datasets").items == []
        refusals = [
            as_stranger("datasets.get_dataset", dataset.id),
            as_stranger("datasets.get_dataset_content", dataset.id),
            as_stranger("studies.submit_study", body=body),
            as_stranger("studies.submit_variant", plan.id, body=patch),
            as_stranger("results.get_result", variant.id),
            as_stranger("results.get_comparison", plan.id, with_=variant.id),
        ]
        assert [problem.status for problem in refusals] == [404] * 6


@pytest.mark.parametrize("database", sorted(FOLDER.glob("*.db.xz")), ids=lambda file: file.name)
def test_results_and_definitions_of_each_kind_fill_their_own_models(database, generated, make_client, tmp_path):
    (tmp_path / "studies.db").write_bytes(lzma.decompress(database.read_bytes()))
    client = make_client(api_keys=f"{OWNER}:key")
    client.headers["Authorization"] = "Bearer key"
    call = generated.in_process(client)
    studies = [study for study in call("studies.list_studies").items if study.status == "succeeded"]
    assert len({study.kind for study in studies}) >= 11
    for study in studies:
        kind = KINDS[study.kind]
        result = call("results.get_result", study.id, with_defaults=True)
        definition = call("studies.get_definition", study.id)
        assert type(result).__name__ == kind.result_model.__name__
        assert type(definition).__name__ == kind.study_model.__name__
        assert result.to_dict() == client.get(study.links.result, params={"with_defaults": True}).json()
        assert definition.to_dict() == client.get(study.links.definition).json()


def test_an_example_of_each_kind_is_the_same_study_after_passing_through_its_model(generated, client):
    call = generated.in_process(client)
    for name in map(examples.shortest, KINDS):
        assert parse_study(call("examples.get_example", name).to_dict()) == parse_study(examples.document(name))


def test_files_go_up_and_come_down(generated, client):
    call, models, file = generated.in_process(client), generated.models, generated.file
    document = file("study.json", json.dumps(life_study(file="register.csv")).encode())
    study = call("studies.submit_study", body=models.StudyUpload(document, [file("register.csv", REGISTER)]))
    client.work()
    assert "<html" in call("results.get_report", study.id)
    assert opened(call("results.get_workbook", study.id).payload.read())
    table = call("results.list_tables", study.id).items[0]
    assert table.columns[0] in call("results.get_table", study.id, table.name).splitlines()[0]
    template = call("examples.get_template", models.Kind.LIFE_FIT)
    assert call("studies.submit_study", body=template).kind == "life_fit"
