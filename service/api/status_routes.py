"""What the service offers and how it is doing: methods, health and metrics."""

from __future__ import annotations

from dataclasses import asdict

from flask import Response
from flask_smorest import Blueprint
from werkzeug.exceptions import ServiceUnavailable

from service import __version__
from service.api import metrics
from service.api.context import context, json_response
from service.api.documenting import answer, document
from service.api.responses import HealthSchema, MethodListSchema
from solvers import KINDS, METHODS, file_parameters

blueprint = Blueprint("status", __name__, description="Methods, health and metrics.")


@blueprint.route("/v1/methods")
@document(blueprint, "list_methods", {200: answer("The methods.", MethodListSchema)}, (401, 403))
def methods() -> Response:
    """List the problem types, the methods with their parameters, the parameters of files, and the limits"""
    return json_response(
        {
            "problems": [each.to_json() for each in KINDS.values()],
            "methods": [each.to_json() for each in METHODS.values()],
            "file_parameters": [each.to_json(KINDS) for each in file_parameters()],
            "limits": asdict(context().settings.limits),
        }
    )


@blueprint.route("/healthz")
@document(blueprint, "health", {200: answer("Alive.", HealthSchema)}, (403,), security=[])
def health() -> Response:
    """Whether the API process is alive"""
    return json_response({"status": "ok", "version": __version__})


@blueprint.route("/readyz")
@document(blueprint, "readiness", {200: answer("Ready.", HealthSchema)}, (403, 503), security=[])
def readiness() -> Response:
    """Whether Redis takes new jobs and a warm worker exists"""
    context().store.require_writable()
    workers = len(context().store.warm_workers())
    if not workers:
        raise ServiceUnavailable("No worker is ready. A first start compiles for a minute or two.", retry_after=2)
    return json_response({"status": "ready", "version": __version__, "workers": workers})


@blueprint.route("/metrics")
@document(
    blueprint, "metrics", {200: answer("Prometheus's text format.", {"type": "string"}, "text/plain")}, (401, 403, 503)
)
def prometheus_metrics() -> Response:
    """Metrics of the whole service, for Prometheus"""
    return Response(metrics.exposition(context().store), content_type=metrics.MEDIA_TYPE)
