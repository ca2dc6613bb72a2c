"""Starts Redis, the API and the workers, restarts any that dies, and stops them in order."""

from __future__ import annotations

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from urllib.parse import quote

from redis import RedisError

from service.jobs.connection import connect, require_durable_redis
from service.jobs.store import JobStore
from service.jobs.warm_up import is_compiled
from service.jobs.worker import pool_name
from service.runtime import processes
from service.runtime.listening import LISTENER_VARIABLE, listen, url_of
from service.runtime.logs import log
from service.runtime.settings import Settings, StartupError
from service.serve import data_folder
from service.serve.redis_server import find_server, server_command

RESTART_SECONDS = 0.5  # the least time between two starts of one child
STOP_SECONDS = 15.0  # a child that has not stopped by then is killed


@dataclass
class Child:
    name: str
    command: list[str]
    environment: dict[str, str] | None = None
    descriptors: tuple[int, ...] = ()
    log_file: Path | None = None
    process: subprocess.Popen[bytes] = field(init=False)
    started: float = field(init=False)

    def start(self) -> None:
        self.started = time.monotonic()
        # In a group of its own, Ctrl-C reaches it only through the supervisor, and so in order.
        self.process = subprocess.Popen(
            self.command,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self.descriptors,
            process_group=0,
            preexec_fn=partial(processes.end_with_parent, os.getpid(), signal.SIGTERM),
        )

    def stop(self) -> None:
        try:
            self.process.terminate()
            self.process.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()


def say(text: str) -> None:
    print(text, flush=True)


def serve(settings: Settings) -> None:
    """Run until SIGTERM or Ctrl-C. Children read the settings from this process's environment."""
    settings.require_safe_exposure()
    with ExitStack() as stack:
        redis: list[Child] = []
        if not settings.redis_url:
            folder = stack.enter_context(data_folder.hold(Path(settings.data_dir)))
            command = server_command(find_server(say), folder.path, folder.socket)
            redis = [Child("redis", command, None, (folder.redis_lock,), folder.path / "redis.log")]
            settings = replace(settings, redis_url=f"unix://{quote(str(folder.socket))}")
            say(f"Keeping jobs in {folder.path}")
        else:
            require_durable_redis(settings)
        # The supervisor holds the port, so that callers wait rather than fail while the API restarts.
        listener = stack.enter_context(listen(settings))
        stop = processes.StopRequest()
        roles = _roles(settings, listener)
        for child in (*redis, *roles):
            child.start()
            stack.callback(child.stop)
        if len(roles) > 1 and not is_compiled():
            say("Compiling the solver kernels for this machine. This takes a minute or two, and only the first time.")
        _supervise([*redis, *roles], settings, listener, stop)
        say("Stopping. Running jobs keep their best answer, and go on at the next start.")
        for child in roles:
            child.process.terminate()


def _roles(settings: Settings, listener: socket.socket) -> list[Child]:
    environment = {**os.environ, "TOURFLOW_REDIS_URL": settings.redis_url}
    # -P keeps a folder called `service` in the current directory from taking our place.
    root = str(Path(processes.__file__).parents[2])
    launch = [
        sys.executable,
        "-P",
        "-c",
        f"import sys; sys.path.append({root!r}); from service.cli import main; main()",
    ]
    api = Child(
        "api", [*launch, "api"], {**environment, LISTENER_VARIABLE: str(listener.fileno())}, (listener.fileno(),)
    )
    return (
        [api, Child("worker", [*launch, "worker"], environment)] if settings.workers + settings.short_workers else [api]
    )


def _supervise(children: list[Child], settings: Settings, listener: socket.socket, stop: processes.StopRequest) -> None:
    store, ready = JobStore(connect(settings.redis_url)), False
    while not stop:
        for child in children:
            code = child.process.poll()
            if code is None or time.monotonic() < child.started + RESTART_SECONDS:
                continue
            if not ready and code >= 0:
                where = f"in {child.log_file}" if child.log_file else "above"
                raise StartupError(f"The {child.name} process {processes.describe_exit(code)}; the reason is {where}.")
            log("restarting", logging.WARNING, child=child.name, how=processes.describe_exit(code))
            child.start()
        if not ready:
            with suppress(RedisError):
                warm = store.warm_workers()
                pools = [pool_name(child.process.pid) for child in children if child.name == "worker"]
                ready = all(any(name.startswith(pool) for name in warm) for pool in pools)
            if ready:
                _greet(url_of(listener), bool(settings.api_keys))
        time.sleep(0.05)


def _greet(url: str, has_keys: bool) -> None:
    header = ' -H "Authorization: Bearer $KEY"' if has_keys else ""
    say(
        f"Tourflow is ready at {url}\nOpen it in a browser, or try:\n"
        f"""  curl{header} '{url}/v1/tsp?wait=10' -d '{{"coordinates": [[0, 0], [4, 3], [0, 3], [4, 0]]}}'"""
    )
