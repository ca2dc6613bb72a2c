"""The Flask application."""

from __future__ import annotations

import time

from flask import Flask, Response, g, request

from service import web
from service.api import (
    access,
    batch_routes,
    description,
    errors,
    job_routes,
    preview_routes,
    status_routes,
    submit_routes,
    vroom_routes,
)
from service.api.context import Context
from service.runtime.logs import log
from service.runtime.settings import Settings


def create_app(settings: Settings) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.extensions["tourflow"] = Context.of(settings)
    api = description.create_api(app)
    for routes in (submit_routes, preview_routes, job_routes, batch_routes, vroom_routes, status_routes):
        api.register_blueprint(routes.blueprint)
    app.register_blueprint(web.blueprint)
    errors.register(app)
    app.before_request(_start_clock)
    access.register(app, settings)
    app.after_request(_finish)
    return app


def _start_clock() -> None:
    g.began = time.monotonic()


def _finish(response: Response) -> Response:
    response.headers.setdefault("X-Content-Type-Options", "nosniff")
    response.headers.setdefault("Cache-Control", "no-store")
    # The route stands for the path, and the query is left out: either might hold a misplaced key.
    log(
        "request",
        method=request.method,
        route=request.url_rule.rule if request.url_rule else None,
        status=response.status_code,
        seconds=round(time.monotonic() - g.began, 4),
        client=request.remote_addr,
        **({"job": g.job} if "job" in g else {}),
    )
    return response
