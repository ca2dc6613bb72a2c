"""Starts Redis, the API and the workers, restarts any that dies, and stops them in order."""

from __future__ import annotations

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import psutil
from redis import RedisError

from service.jobs import warm_up
from service.jobs.connection import connect, require_durable_redis
from service.jobs.frozen import FreezeWatch
from service.jobs.store import JobStore
from service.jobs.worker import pool_name
from service.runtime import processes
from service.runtime.listening import LISTENER_VARIABLE, listen, url_of
from service.runtime.logs import log
from service.runtime.settings import Settings, StartupError
from service.serve import data_folder
from service.serve.redis_server import find_server, mend, server_command

RESTART_SECONDS = 0.5  # the least time between two starts of one child
STOP_SECONDS = 15.0  # a child that has not stopped by then is killed
PROGRESS_SECONDS = 1.0  # between lines about Redis's loading


@dataclass
class Child:
    name: str
    command: list[str]
    environment: dict[str, str] | None = None
    descriptors: tuple[int, ...] = ()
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

    def restart_if_ended(self, *, has_worked: bool) -> None:
        code = self.process.poll()
        if code is None or time.monotonic() < self.started + RESTART_SECONDS:
            return
        if not (code > 0 and self.mend()):
            if code >= 0 and not has_worked:
                raise StartupError(f"The {self.name} process {processes.describe_exit(code)}; {self.reason()}")
            log("restarting", logging.WARNING, child=self.name, how=processes.describe_exit(code))
        self.start()

    def mend(self) -> bool:
        """Remove the cause of a failure, if it can be found."""
        return False

    def reason(self) -> str:
        return "the reason is above."

    def stop(self) -> None:
        try:
            self.process.terminate()
            self.process.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()


class OwnRedis(Child):
    def __init__(self, folder: data_folder.DataFolder) -> None:
        command = server_command(find_server(say), folder.path, folder.socket)
        super().__init__("redis", command, descriptors=(folder.redis_lock,))
        self.folder = folder.path

    def mend(self) -> bool:
        return mend(self.folder, say)

    def reason(self) -> str:
        return (
            f"the reason is in {self.folder / 'redis.log'}. If the snapshot or the manifest in appendonlydir is "
            "damaged, move that folder away, start again, and `tourflow restore` a backup."
        )

    def wait_until_loaded(self, stop: processes.StopRequest) -> None:
        said_at = time.monotonic()
        with connect(data_folder.redis_url(self.folder)) as redis:
            while not stop:
                self.restart_if_ended(has_worked=False)
                with suppress(RedisError):
                    facts: Any = redis.info("persistence")
                    if not facts["loading"]:
                        return
                    if time.monotonic() > said_at + PROGRESS_SECONDS:
                        said_at, megabytes = time.monotonic(), facts["loading_total_bytes"] / 1e6
                        say(f"Loading the stored jobs: {facts['loading_loaded_perc']:.0f} % of {megabytes:,.0f} MB")
                time.sleep(0.02)


def say(text: str) -> None:
    print(text, flush=True)


def serve(settings: Settings) -> None:
    """Run until SIGTERM or Ctrl-C. Children read the settings from this process's environment."""
    settings.require_safe_exposure()
    with ExitStack() as stack:
        own_redis: list[OwnRedis] = []
        if not settings.redis_url:
            folder = stack.enter_context(data_folder.hold(Path(settings.data_dir)))
            own_redis = [OwnRedis(folder)]
            settings = replace(settings, redis_url=data_folder.redis_url(folder.path))
            say(f"Keeping jobs in {folder.path}")
        else:
            require_durable_redis(settings)
        # The supervisor holds the port, so that callers wait rather than fail while the API restarts.
        listener = stack.enter_context(listen(settings))
        stop = processes.StopRequest()
        for redis in own_redis:
            redis.start()
            stack.callback(redis.stop)
            redis.wait_until_loaded(stop)
        if stop:
            return
        roles = _roles(settings, listener)
        for child in roles:
            child.start()
            stack.callback(child.stop)
        _supervise([*own_redis, *roles], settings, listener, stop)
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
    store, ready, watch = JobStore.of(settings), False, FreezeWatch(settings.lease_seconds)
    url, workers, compiled = url_of(listener), settings.workers + settings.short_workers, None
    while not stop:
        watch.kill_frozen(_watched(children))
        for child in children:
            child.restart_if_ended(has_worked=ready)
        if not ready:
            compiled = _tell_of_compiling(url, compiled) if workers else None
            pools = tuple(pool_name(child.process.pid) for child in children if child.name == "worker")
            with suppress(RedisError):
                ready = sum(name.startswith(pools) for name in store.warm_workers()) >= workers
            if ready:
                _greet(url, bool(settings.api_keys))
        time.sleep(0.05)


def _tell_of_compiling(url: str, told: int | None) -> int | None:
    """Say how many parts are compiled, unless that was `told` already. None until there is something to compile."""
    done, parts = warm_up.progress()
    if told is None:
        if done == parts:
            return None
        say(f"Compiling the solvers for this machine, once. {url} takes jobs meanwhile; each waits only for its own.")
    if done != told:
        say(f"Compiled {done} of {parts} parts")
    return done


def _watched(children: list[Child]) -> Iterator[int]:
    """The children and the API's own. The pool watches its workers, and they their solvers."""
    for child in children:
        if child.process.poll() is None:
            yield child.process.pid
            if child.name == "api":
                with suppress(psutil.Error):
                    yield from (each.pid for each in psutil.Process(child.process.pid).children())


def _greet(url: str, has_keys: bool) -> None:
    header = ' -H "Authorization: Bearer $KEY"' if has_keys else ""
    say(
        f"Tourflow is ready at {url}\nOpen it in a browser, or try:\n"
        f"""  curl{header} '{url}/v1/tsp?wait=10' -d '{{"coordinates": [[0, 0], [4, 3], [0, 3], [4, 0]]}}'"""
    )
