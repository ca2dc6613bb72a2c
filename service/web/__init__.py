"""The page at `/`: static files that talk to the API like any other client."""

from __future__ import annotations

from pathlib import Path

from flask import Blueprint, Response, send_from_directory

STATIC = Path(__file__).parent / "static"

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",  # revalidated, so that an upgrade never mixes old modules with new
}

blueprint = Blueprint("web", __name__)


@blueprint.get("/")
def page() -> Response:
    return send_from_directory(STATIC, "index.html")


@blueprint.get("/static/<path:name>")
def page_file(name: str) -> Response:
    # Browsers refuse a module under any other type, and some systems' tables have another.
    return send_from_directory(STATIC, name, mimetype="text/javascript" if name.endswith(".js") else None)


@blueprint.after_request
def add_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    return response
