import subprocess
import sys

import jsonschema
from openapi_spec_validator import validate
from prometheus_client.parser import text_string_to_metric_families

from solvers import KINDS, METHODS
from tests.service.instances import FOUR_BY_FIVE, cities, has_answer
from tests.service.running import ROOT


def samples(service):
    families = text_string_to_metric_families(service.get("/metrics").text)
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


def test_health_and_readiness(service):
    assert service.get("/healthz").json()["status"] == "ok"
    assert service.get("/readyz").json()["status"] == "ready"


def test_methods_are_listed_from_their_declarations(service):
    listed = service.get("/v1/methods").json()["methods"]
    assert [each["name"] for each in listed] == list(METHODS)
    assert all(each["iteration"] and each["size_limit"] and each["problems"] for each in listed)


def test_metrics_count_jobs_across_processes(service):
    before = samples(service)
    for _ in range(3):
        service.solve("transportation", FOUR_BY_FIVE)
    after = samples(service)
    ended = ("tourflow_jobs_ended_total", "network-simplex", "completed", "optimal", "transportation")
    for name in (ended, ("tourflow_jobs_accepted_total", "transportation")):
        assert after[name] - before.get(name, 0) == 3
    for name in ("tourflow_job_wait_seconds", "tourflow_job_solve_seconds"):
        assert after[f"{name}_count",] - before[f"{name}_count",] >= 3
        assert after[f"{name}_bucket", "+Inf"] == after[f"{name}_count",]
    assert after["tourflow_workers",] == 2


def test_the_openapi_document_is_valid_and_its_examples_work(service):
    document = service.get("/openapi.json").json()
    validate(document)
    examples = {
        path: item["post"]["requestBody"]["content"]["application/json"]["example"]
        for path, item in document["paths"].items()
        if "application/json" in item.get("post", {}).get("requestBody", {}).get("content", ())
    }
    assert len(examples) >= 2 * len(KINDS) + 2
    assert all(service.post(path, json=example).ok for path, example in examples.items())


def test_responses_hold_exactly_what_the_document_says(service):
    components = service.get("/openapi.json").json()["components"]
    for name, schema in components["schemas"].items():
        schema["additionalProperties"] = name == "TracePoint"

    def conform(name, body):
        jsonschema.validate(body, {"$ref": f"#/components/schemas/{name}", "components": components})

    job_id = service.submit("tsp", cities(), time_limit=300)
    conform("Job", service.job_when(job_id, has_answer))
    conform("Job", service.post(f"/v1/jobs/{job_id}/cancel").json())
    conform("Job", service.solve("transportation", FOUR_BY_FIVE, runs=2))
    conform("JobList", service.get("/v1/jobs").json())
    conform("MethodList", service.get("/v1/methods").json())
    conform("CheckReport", service.post("/v1/check", json=FOUR_BY_FIVE).json())
    conform("Problem", service.post("/v1/tsp", json={"matrix": [[0, "x"]]}).json())


def test_docs_are_served_with_their_assets(service):
    assert "docs/swagger-ui-bundle.js" in service.get("/docs").text
    assert all(service.get(f"/docs/{name}").ok for name in ("swagger-ui-bundle.js", "swagger-ui.css", "start.js"))


def test_the_api_imports_no_engine_and_the_library_no_service():
    program = """if True:
        import sys, solvers
        assert not {"flask", "redis", "rq", "service"} & set(sys.modules)
        import service.api.server
        assert not {"numba", "highspy", "pyscipopt"} & set(sys.modules)
    """
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT, timeout=60).returncode == 0
