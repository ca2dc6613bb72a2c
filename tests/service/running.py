"""Real Tourflow processes for tests and benchmarks, on loopback."""

import contextlib
import json
import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import requests
from redis import ResponseError

from service.jobs.connection import connect
from service.serve.redis_server import find_server

ROOT = Path(__file__).resolve().parents[2]
TOURFLOW = [sys.executable, "-m", "service"]
START_SECONDS = 380  # a cold start compiles


def until(condition, seconds=60, what="the condition"):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"{what} did not come within {seconds} s"
        time.sleep(0.02)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def environment(**settings):
    """This process's environment, with only the given Tourflow settings and its cache folder."""
    kept = {key: value for key, value in os.environ.items() if not key.startswith("TOURFLOW_") or "CACHE" in key}
    return kept | {f"TOURFLOW_{name.upper()}": str(value) for name, value in settings.items()}


def alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def children(*parents):
    found = []
    for parent in parents:
        with contextlib.suppress(psutil.NoSuchProcess):
            found += filter(alive, parent.children())
    return found


class Process:
    """A command with its output in a file. Leaving the `with` block stops it."""

    def __init__(self, command, log, env=None, cwd=ROOT):
        self.log = Path(log)
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("wb") as output:
            self.process = psutil.Popen(
                command, stdout=output, stderr=output, stdin=subprocess.DEVNULL, env=env, cwd=cwd
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def output(self):
        return self.log.read_text()

    def events(self, name):
        lines = (json.loads(line) for line in self.output().splitlines() if line.startswith("{") and line.endswith("}"))
        return [line for line in lines if line["event"] == name]

    def wait_for_output(self, pattern):
        def found():
            match = re.search(pattern, self.output())
            assert match or self.process.poll() is None, self.output()
            return match

        try:
            return until(found, START_SECONDS, pattern)
        except BaseException:
            self.stop()
            raise

    def stop(self):
        if self.process.poll() is None:
            self.process.terminate()
        return self.process.wait(60)


class Caller:
    """Calls on the API at `url`."""

    url = ""
    key = None

    def call(self, method, path, **arguments):
        headers = {"Authorization": f"Bearer {self.key}"} if self.key else {}
        with requests.Session() as session:
            session.trust_env = False
            headers |= arguments.pop("headers", {})
            return session.request(method, self.url + path, headers=headers, timeout=90, **arguments)

    def get(self, path, **arguments):
        return self.call("GET", path, **arguments)

    def post(self, path, **arguments):
        return self.call("POST", path, **arguments)

    def with_key(self, key):
        caller = Caller()
        caller.url, caller.key = self.url, key
        return caller

    def submit(self, kind, body, **options):
        """Post a job and return its id."""
        response = self.post(f"/v1/{kind}", json={**body, "options": options})
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id, **query):
        response = self.get(f"/v1/jobs/{job_id}", params=query)
        assert response.status_code == 200, response.text
        return response.json()

    def job_when(self, job_id, holds, seconds=90):
        """The job, once `holds(job)`. Outages on the way are waited out."""

        def look():
            with contextlib.suppress(requests.ConnectionError):
                response = self.get(f"/v1/jobs/{job_id}")
                assert response.status_code in (200, 503), response.text
                return response.ok and holds(response.json()) and response.json()

        return until(look, seconds, "the job's state")

    def ended(self, job_id):
        return self.job_when(job_id, lambda job: job["finished_at"])

    def solve(self, kind, body, **options):
        return self.ended(self.submit(kind, body, **options))


class Service(Process, Caller):
    """`tourflow serve`, ready, with its data and log in `folder`. Keywords are settings."""

    def __init__(self, folder, command=TOURFLOW, cwd=ROOT, **settings):
        self.data_dir = Path(folder) / "data"
        env = environment(**{"port": 0, "workers": 2, "api_processes": 1, "data_dir": self.data_dir, **settings})
        super().__init__([*command, "serve"], Path(folder) / "serve.log", env, cwd)
        self.url = self.wait_for_output(r"is ready at (\S+)\n")[1]

    def role(self, name):
        """The supervisor's children that are `redis`, `api` or `worker`."""
        found = []
        for child in children(self.process):
            with contextlib.suppress(psutil.Error, IndexError):
                if name == (child.cmdline()[-1] if child.cmdline()[-1] in ("api", "worker") else "redis"):
                    found.append(child)
        return found

    def workers(self):
        return children(*self.role("worker"))

    def solver_processes(self):
        return children(*self.workers())

    def redis(self):
        sockets = [each.laddr for each in self.role("redis")[0].net_connections("unix") if each.laddr]
        return connect(f"unix://{sockets[0]}")


# The processes of a `Service` that a fault test may kill.
VICTIMS = {
    "solver": lambda service: service.solver_processes(),
    "worker": lambda service: service.workers(),
    "worker pool": lambda service: service.role("worker"),
    "api process": lambda service: children(*service.role("api")),
    "api master": lambda service: service.role("api"),
    "redis": lambda service: service.role("redis"),
    "everything": lambda service: service.process.children(recursive=True),
}


class Api(Process, Caller):
    """`tourflow api` alone."""

    def __init__(self, folder, command=TOURFLOW, **settings):
        super().__init__(
            [*command, "api"], Path(folder) / "api.log", environment(**{"port": 0, "api_processes": 1, **settings})
        )
        self.url = self.wait_for_output(r'"url": "(\S+)"')[1]


class Workers(Process):
    """`tourflow worker` alone."""

    def __init__(self, folder, command=TOURFLOW, **settings):
        super().__init__([*command, "worker"], Path(folder) / "worker.log", environment(**{"workers": 1, **settings}))
        self.wait_for_output("kernels_loaded")


class RedisServer(Process):
    """A Redis on a loopback TCP port. `options` are further arguments, and override ours."""

    def __init__(self, folder, *options, port=None):
        self.port = port or free_port()
        self.url = f"redis://127.0.0.1:{self.port}"
        Path(folder).mkdir(parents=True, exist_ok=True)
        own = [
            "--bind",
            "127.0.0.1",
            "--port",
            str(self.port),
            "--dir",
            str(folder),
            "--appendonly",
            "yes",
            "--save",
            "",
        ]
        super().__init__([find_server(), *own, *options], Path(folder) / "redis.log")
        self.wait_for_output("Ready to accept connections")


class ReplicatedRedis(contextlib.ExitStack):
    """A primary and its replica, and a Sentinel that is quick to fail over between them."""

    def __init__(self, folder):
        super().__init__()
        self._folder, self._port = Path(folder), (port := free_port())
        self.url = f"redis+sentinel://127.0.0.1:{port}/jobs"
        with contextlib.ExitStack() as started:
            self.primary = started.enter_context(RedisServer(self._folder / "0", "--repl-diskless-sync-delay", "0"))
            self.replica = started.enter_context(self._follower(1))
            configuration = self._folder / "sentinel.conf"
            configuration.write_text(
                f"bind 127.0.0.1\nport {port}\ndir {folder}\nsentinel monitor jobs 127.0.0.1 {self.primary.port} 1\n"
                "sentinel down-after-milliseconds jobs 1000\nsentinel failover-timeout jobs 3000\n"
            )
            command = [find_server(), configuration, "--sentinel"]
            self._sentinel = started.enter_context(Process(command, self._folder / "sentinel.log"))
            self._await_sentinel()
            self.push(started.pop_all())

    def fail_over(self, *, planned=False):
        """Kill the primary or, if `planned`, leave it running. Returns once the replica has taken its place."""
        if planned:
            until(self._begin_failover, what="a failover")
        else:
            self.primary.process.kill()
        self._sentinel.wait_for_output(rf"\+switch-master .* {self.replica.port}\n")
        self.primary = self.replica

    def _begin_failover(self):
        with contextlib.suppress(ResponseError):  # until the Sentinel has heard from the replica
            return connect(f"redis://127.0.0.1:{self._port}").execute_command("SENTINEL", "FAILOVER", "jobs")

    def add_replica(self):
        self.replica = self.enter_context(self._follower(self.primary.port))
        self._await_sentinel()

    def _follower(self, name):
        options = "--replicaof", "127.0.0.1", str(self.primary.port), "--repl-diskless-sync-delay", "0"
        server = RedisServer(self._folder / str(name), *options)
        server.wait_for_output("sync: Finished with success")
        return server

    def _await_sentinel(self):
        self._sentinel.wait_for_output(rf"\+slave slave 127.0.0.1:{self.replica.port}")
