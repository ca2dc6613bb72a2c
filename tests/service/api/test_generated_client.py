"""A client that openapi-python-client generates from the running service's document."""

import importlib
import io
import os
import subprocess
import sys

import jsonschema
import pytest

from solvers import KINDS
from tests.service.instances import SQUARE
from tests.service.running import ROOT


@pytest.fixture(scope="module")
def document(service):
    return service.get("/openapi.json").json()


@pytest.fixture(scope="module")
def generated(service, tmp_path_factory):
    """Imports a module of the generated package."""
    folder = tmp_path_factory.mktemp("generated")
    (folder / "config.json").write_text('{"post_hooks": []}')
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--url", f"{service.url}/openapi.json"]
    command += ["--meta", "none", "--output-path", "generated_client", "--config", "config.json", "--fail-on-warning"]
    subprocess.run(command, cwd=folder, env=os.environ | {"NO_PROXY": "*"}, check=True, timeout=120)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda name: importlib.import_module(f"generated_client.{name}")


@pytest.fixture(scope="module")
def call(generated, service):
    options = {"raise_on_unexpected_status": True, "httpx_args": {"trust_env": False}}
    with generated("client").Client(service.url, **options) as client:
        yield lambda operation, *path, **more: generated(f"api.{operation}").sync(*path, client=client, **more)


@pytest.mark.parametrize("kind", KINDS)
def test_each_type_is_solved_checked_and_solved_again(generated, call, service, kind):
    models, title = generated("models"), kind.title()
    request = getattr(models, f"{title}Request").from_dict(KINDS[kind].example)
    request.options = getattr(models, f"{title}Options")(time_limit=5)
    job = call(f"submit.submit_{kind}", body=request, wait=60, seed=7)
    assert isinstance(job, models.Job), job
    assert job.result.objective == service.solve(kind, KINDS[kind].example)["result"]["objective"]
    assert type(job.result.solution).__name__ == KINDS[kind].solution_schema["title"]
    assert job.options.seed == 7

    check = getattr(models, f"{title}CheckFromJob")(instance_from=job.id, solution=job.result.solution)
    assert call(f"submit.check_{kind}", body=check).objective == job.result.objective
    assert call("jobs.get_instance", job.id).to_dict() == service.get(f"/v1/jobs/{job.id}/instance").json()
    again = getattr(models, f"{title}RequestFromJob")(instance_from=job.id, options=request.options)
    again.options.initial_solution = job.result.solution
    assert call(f"submit.submit_{kind}", body=again, wait=60).result.objective == job.result.objective


def test_files_pages_events_and_errors(generated, call):
    models = generated("models")
    file = generated("types").File(io.BytesIO((ROOT / "examples" / "freight-plan.csv").read_bytes()), "plan.csv")
    first = call("submit.submit_transportation", body=models.SubmitTransportationFilesBody(file=file), wait=60)
    assert first.result.status == "optimal"
    second = call("submit.submit_tsp", body=models.TspRequest.from_dict(SQUARE), wait=60)
    page = call("jobs.list_jobs", limit=1)
    assert [page.jobs[0].id, call("jobs.list_jobs", limit=1, cursor=page.next_).jobs[0].id] == [second.id, first.id]
    assert '"state":"completed"' in call("jobs.follow_job", second.id)
    assert call("submit.submit_tsp", body=models.TspRequest(matrix=[[0, 1]])).errors[0].pointer.startswith("/matrix")
    assert call("status.list_methods").methods[0].name == "auto"


def test_the_cursor_has_the_type_of_next(document):
    for path, item in document["paths"].items():
        cursors = [each for each in item.get("get", {}).get("parameters", ()) if each["name"] == "cursor"]
        assert all(each["schema"]["type"] == "string" for each in cursors), path


@pytest.mark.parametrize("kind", KINDS)
def test_a_job_of_a_later_release_fits_the_document(document, service, kind):
    def grown(value):
        if isinstance(value, list):
            return list(map(grown, value))
        return {key: grown(each) for key, each in value.items()} | {"later": 1} if isinstance(value, dict) else value

    job = grown(service.solve(kind, KINDS[kind].example))
    job["type"], job["options"]["method"] = "later", "later"
    jsonschema.validate(job, {"$ref": "#/components/schemas/Job", "components": document["components"]})
