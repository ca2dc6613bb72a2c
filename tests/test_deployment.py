"""What is shipped: the wheel, and the compose file's own commands, run as local processes."""

import contextlib
import json
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from importlib.metadata import Distribution
from pathlib import Path

import pytest
import yaml

import tourflow
from service.serve.redis_server import find_server
from tests.service.instances import FOUR_BY_FIVE, FOUR_BY_FIVE_COST
from tests.service.running import ROOT, START_SECONDS, TOURFLOW, Caller, Process, Service, environment, free_port, until


@pytest.fixture(scope="module")
def services():
    with_defaults = re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", (ROOT / "docker-compose.yml").read_text())
    return yaml.safe_load(with_defaults)["services"]


def test_only_the_api_is_published_and_only_on_loopback(services):
    assert {name: each["ports"] for name, each in services.items() if "ports" in each} == {
        "api": ["127.0.0.1:8000:8000"]
    }
    assert all("healthcheck" in each and "container_name" not in each for each in services.values())


def test_compose_overrides_no_setting_of_the_env_file_but_the_inner_address():
    for service in yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"].values():
        fixed = {name for name, value in service.get("environment", {}).items() if f"${{{name}:-" not in value}
        assert fixed <= {"TOURFLOW_HOST", "TOURFLOW_PORT"}


def test_the_compose_commands_solve_a_job(services, tmp_path):
    redis_port, api = free_port(), Caller()
    api.url = f"http://127.0.0.1:{(api_port := free_port())}"
    # What a container would give them: the programs, a network and a volume.
    programs = {"tourflow": TOURFLOW, "valkey-server": [find_server()]}
    local = {
        "redis://redis:6379": f"redis://127.0.0.1:{redis_port}",
        "0.0.0.0": "127.0.0.1",
        "8000": str(api_port),
        "/data": str(tmp_path),
    }

    def command(words):
        return [*programs[words[0]], *(local.get(word, word) for word in words[1:])]

    def variables(name):
        return environment() | {
            key: local.get(str(value), str(value)) for key, value in services[name]["environment"].items()
        }

    def healthy(name):
        probe = command(services[name]["healthcheck"]["test"][1:])
        return subprocess.run(probe, env=variables(name), cwd=ROOT, capture_output=True, timeout=60).returncode == 0

    with contextlib.ExitStack() as stack:
        redis = [*command(services["redis"]["command"]), "--bind", "127.0.0.1", "--port", str(redis_port)]
        stack.enter_context(Process(redis, tmp_path / "redis.log")).wait_for_output("Ready to accept")
        assert not healthy("api")
        assert not healthy("worker")
        for name, sign in (("api", "listening"), ("worker", "kernels_loaded")):
            started = Process(command(services[name]["command"]), tmp_path / f"{name}.log", variables(name))
            stack.enter_context(started).wait_for_output(sign)
            until(lambda name=name: healthy(name), what=f"a healthy {name}")
        assert api.solve("transportation", FOUR_BY_FIVE)["result"]["objective"] == FOUR_BY_FIVE_COST
        assert api.get("/v1/jobs", headers={"Host": "api:8000"}).ok


def built_wheel(project, folder):
    """Build and unpack the wheel into `folder`/site. Returns its files and its metadata."""
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=project, check=True, timeout=120)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
        shipped = {name for name in wheel.namelist() if ".dist-info/" not in name}
    return shipped, Distribution.at(next(folder.glob("site/*.dist-info")))


def files_of(*packages):
    return {
        str(path.relative_to(package.parent))
        for package in packages
        for path in package.rglob("*")
        if path.is_file() and path.suffix != ".pyc"
    }


def test_the_wheel_holds_every_file_that_the_product_needs(tmp_path):
    shipped, distribution = built_wheel(ROOT, tmp_path)
    assert shipped == files_of(ROOT / "service", ROOT / "solvers", ROOT / "client" / "tourflow")
    assert distribution.version == tourflow.__version__
    program = "import service.api.app, service.cli as cli; assert 'site' in cli.__file__; cli.main(['--help'])"
    assert "serve" in subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path / "site", text=True, timeout=60
    )


def test_the_client_is_a_wheel_of_its_own_with_two_dependencies(tmp_path):
    shipped, distribution = built_wheel(shutil.copytree(ROOT / "client", tmp_path / "alone"), tmp_path)
    assert shipped == files_of(ROOT / "client" / "tourflow") > {"tourflow/py.typed"}
    assert (distribution.name, distribution.version) == ("tourflow-client", tourflow.__version__)
    assert [re.match(r"\w+", each)[0] for each in distribution.requires] == ["orjson", "urllib3"]


def test_the_command_works_from_a_folder_with_packages_of_the_same_names(tmp_path):
    for package in ("service", "solvers", "tourflow"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text("raise SystemExit('The package of an application ran.')")
    command = [Path(sysconfig.get_path("scripts")) / "tourflow"]
    solve = [*command, "solve", ROOT / "examples" / "freight-plan.csv", "--json"]
    with Service(tmp_path, command, cwd=tmp_path, workers=1) as service:
        for where in ([], ["--url", service.url]):
            output = subprocess.check_output([*solve, *where], cwd=tmp_path, env=environment(), timeout=START_SECONDS)
            assert json.loads(output)["status"] == "optimal"
