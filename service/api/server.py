"""`tourflow api`: the application under gunicorn."""

from __future__ import annotations

import gc
import os
import signal
from typing import Any

from flask import Flask
from gunicorn.app.base import BaseApplication
from gunicorn.workers.gthread import ThreadWorker

from service.api.app import create_app
from service.jobs.connection import require_durable_redis
from service.runtime import processes
from service.runtime.listening import LISTENER_VARIABLE, listen, url_of
from service.runtime.logs import log
from service.runtime.settings import Settings

SPARE_THREADS = 64  # beyond those that waiting clients may hold
DRAIN_SECONDS = 8


class ApiProcess(ThreadWorker):
    def init_process(self) -> None:
        processes.end_with_parent(self.ppid, signal.SIGTERM)
        super().init_process()

    def run(self) -> None:
        self.app.wsgi().extensions["tourflow"].webhooks.start()
        super().run()

    def handle_exit(self, sig: int, frame: Any) -> None:
        self.app.wsgi().extensions["tourflow"].stopping = True  # ends waits and streams, which would hold the drain
        super().handle_exit(sig, frame)


class _Server(BaseApplication):
    def __init__(self, app: Flask, options: dict[str, Any]) -> None:
        self._app, self._options = app, options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        return self._app


def run_api(settings: Settings) -> None:
    settings.require_safe_exposure()
    inherited = os.environ.get(LISTENER_VARIABLE)
    require_durable_redis(settings)
    if inherited is None:
        listener = listen(settings)
        log("listening", url=url_of(listener))
        inherited = str(listener.detach())
    options = {
        "bind": f"fd://{inherited}",
        "workers": settings.api_processes,
        "worker_class": f"{__name__}.{ApiProcess.__name__}",
        "threads": settings.max_waiting + SPARE_THREADS,
        "worker_connections": 4 * (settings.max_waiting + SPARE_THREADS),
        "preload_app": True,
        "timeout": 120,  # parsing the largest body holds the interpreter for several seconds
        "graceful_timeout": DRAIN_SECONDS,
        "keepalive": 30,
        "limit_request_line": 8190,
        "control_socket_disable": True,
        "loglevel": "warning",
    }
    app = create_app(settings)
    gc.freeze()
    _Server(app, options).run()
