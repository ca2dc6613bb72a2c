"""A first start, with an installed method that compiles for as long as the test wants."""

import os
import shutil

from solvers import cache_root
from tests.service.instances import SQUARE, cities, has_answer
from tests.service.running import TOURFLOW, Caller, Process, environment, until

PACKAGE = {
    "slow-1.dist-info/METADATA": "Name: slow\nVersion: 1\n",
    "slow-1.dist-info/entry_points.txt": "[tourflow.methods]\nslow = slow:SLOW\nbroken = slow:BROKEN\n",
    "slow.py": """
import numpy, pathlib, time
from solvers import Method, Outcome

WORDS = {"summary": "", "iteration": "", "size_limit": ""}
SLOW = Method(name="slow", engines={"tsp": "slow"}, **WORDS)
BROKEN = Method(name="broken", engines={"tsp": "no_such_module"}, **WORDS)

def warm():
    while not pathlib.Path(__file__).with_name("compiled").exists():
        time.sleep(0.02)

def solve(problem, run):
    run.offer(tour := numpy.arange(problem.n), problem.check(tour).objective)
    return Outcome()
""",
}


def test_a_job_waits_only_for_its_own_kernels_and_off_its_clock(service, tmp_path):
    for name, text in PACKAGE.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    cache = tmp_path / "cache"  # as `service` left it, so that only the new method is missing
    shutil.copytree(cache_root() / "compiled", cache / "compiled")
    for each in cache_root().glob("[kv]*"):
        (cache / each.name).symlink_to(each)
    variables = environment(port=0, workers=2, api_processes=1, data_dir=tmp_path / "data", cache_dir=cache)
    variables["PYTHONPATH"] = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))

    with Process([*TOURFLOW, "serve"], tmp_path / "serve.log", variables) as serve:
        api = Caller()
        api.url = serve.wait_for_output(r"(http\S+) takes jobs")[1]
        given_up = api.submit("tsp", SQUARE, method="slow")
        api.job_when(given_up, lambda job: job["state"] == "running")
        assert api.post(f"/v1/jobs/{given_up}/cancel?wait=60").json()["state"] == "cancelled"

        waiting = api.submit("tsp", SQUARE, method="slow", time_limit=0.5)
        assert api.solve("tsp", SQUARE)["result"]["status"] == "optimal"
        long = api.submit("tsp", cities(), time_limit=300)
        api.job_when(long, has_answer)
        assert (api.job(waiting)["state"], api.get("/readyz").status_code) == ("running", 503)

        (tmp_path / "compiled").touch()
        result = api.ended(waiting)["result"]
        assert (result["status"], result["timing"]["setup"] + result["timing"]["solve"] < 0.5) == ("feasible", True)
        serve.wait_for_output(r"Compiled (\d+) of \1 parts\n(?s:.*)is ready at")
        assert api.get("/readyz").json()["workers"] == 2
        ended = api.post(f"/v1/jobs/{long}/cancel?wait=60").json()
        assert (ended["state"], ended["attempts"]) == ("cancelled", 1)
        until(lambda: len(serve.events("worker_ended")) == 2, what="the end of the early workers")
        assert [line["method"] for line in serve.events("method_broken")] == ["broken"]
        assert api.solve("tsp", SQUARE, method="broken")["state"] == "failed"
