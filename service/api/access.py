"""Who may call: API keys, or without them, only this machine's own programs and the pages that the operator names."""

from __future__ import annotations

import hashlib
import hmac
import ipaddress
import re
from urllib.parse import urlsplit

from flask import Flask, g, request
from flask_cors import CORS
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, Unauthorized
from werkzeug.middleware.proxy_fix import ProxyFix

from service.api.context import context
from service.jobs.store import NO_OWNER
from service.runtime.settings import Settings, is_loopback

PREFLIGHT_SECONDS = 600  # how long a browser may remember that a call is allowed
_EXPOSED_HEADERS = ["Content-Disposition", "Location", "Retry-After", "WWW-Authenticate"]
_OPEN_BLUEPRINTS = ("web", "description")
_OPEN_ENDPOINTS = ("status.health", "status.readiness")


def register(app: Flask, settings: Settings) -> None:
    app.before_request(_admit)
    if settings.trusted_proxies:
        # Each proxy appends to X-Forwarded-For. The others have one value, which the nearest sets or passes on.
        app.wsgi_app = ProxyFix(app.wsgi_app, x_for=settings.trusted_proxies, x_host=1, x_prefix=1)  # type: ignore[method-assign]
    if settings.cors_origins:
        exact = [re.compile(".*" if each == "*" else re.escape(each) + "$") for each in settings.cors_origins]
        CORS(app, origins=exact, expose_headers=_EXPOSED_HEADERS, max_age=PREFLIGHT_SECONDS, allow_private_network=True)


def _admit() -> None:
    """Set `g.owner`, or refuse the request."""
    settings = context().settings
    # A browser sends no key when it asks whether it may call. Flask answers OPTIONS itself, and runs no route.
    is_preflight = request.method == "OPTIONS" and _is_from_listed_origin(settings)
    if not settings.api_keys:
        _refuse_other_sites(settings)
        g.owner = NO_OWNER
    elif not (is_preflight or request.blueprint in _OPEN_BLUEPRINTS or request.endpoint in _OPEN_ENDPOINTS):
        g.owner = _owner_of_key(settings.api_keys)


def _digest(key: str) -> str:
    return hashlib.sha256(b"tourflow key " + key.encode(errors="replace")).hexdigest()[:32]


def _owner_of_key(keys: tuple[str, ...]) -> str:
    scheme, _, key = request.headers.get("Authorization", "").partition(" ")
    offered = _digest(key.strip().encode("latin-1", "replace").decode(errors="replace"))
    # Digests have one length, and all are compared, so the time taken tells nothing.
    matches = sum(hmac.compare_digest(offered, _digest(each)) for each in keys)
    if scheme.lower() != "bearer" or not matches:
        detail = "Send a valid API key in the header `Authorization: Bearer KEY`."
        raise Unauthorized(detail, www_authenticate=WWWAuthenticate("bearer"))
    return offered


def _is_from_listed_origin(settings: Settings) -> bool:
    return "Origin" in request.headers and not {"*", request.headers["Origin"]}.isdisjoint(settings.cors_origins)


def _refuse_other_sites(settings: Settings) -> None:
    """A web page elsewhere must not reach an open service through its visitor's browser."""
    host = request.headers.get("Host", "localhost").lower()
    # A page that reaches the port without the proxy can send X-Forwarded-Host, but cannot choose its Host.
    direct = request.environ.get("werkzeug.proxy_fix.orig", {}).get("HTTP_HOST") or host
    for each in (host, direct.lower()):
        if not _is_own_host(each, settings):
            raise Forbidden(
                f"This service does not answer to that Host, {each[:200]}. "
                "Add its name to TOURFLOW_ALLOWED_HOSTS, or use API keys."
            )
    origin = request.headers.get("Origin")
    follows_link = request.method == "GET" and request.headers.get("Sec-Fetch-Mode") == "navigate"
    from_elsewhere = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not follows_link
    is_foreign = from_elsewhere or (origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"))
    if is_foreign and not _is_from_listed_origin(settings):
        raise Forbidden(
            "Requests from other sites' pages are refused while the service has no API keys. List the site in "
            "TOURFLOW_CORS_ORIGINS. If this is the service's own page behind a proxy, set TOURFLOW_TRUSTED_PROXIES "
            "and have the proxy send X-Forwarded-Host."
        )


def _is_own_host(host: str, settings: Settings) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        if is_loopback(name) or name in (each.lower() for each in (settings.host, *settings.allowed_hosts)):
            return True
        ipaddress.ip_address(name)  # an address, unlike a name, cannot be rebound to us by someone's DNS
    except ValueError:
        return False
    return not is_loopback(settings.exposed_on)
