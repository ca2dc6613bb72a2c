"""Who may call: API keys, or without them, only this machine's own programs and page."""

from __future__ import annotations

import hashlib
import hmac
import ipaddress
from urllib.parse import urlsplit

from flask import g, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, Unauthorized

from service.api.context import context
from service.jobs.store import NO_OWNER
from service.runtime.settings import Settings, is_loopback

_OPEN_BLUEPRINTS = ("web", "description")
_OPEN_ENDPOINTS = ("status.health", "status.readiness")


def admit() -> None:
    """Set `g.owner`, or refuse the request."""
    settings = context().settings
    if not settings.api_keys:
        _refuse_other_sites(settings)
        g.owner = NO_OWNER
    elif request.blueprint not in _OPEN_BLUEPRINTS and request.endpoint not in _OPEN_ENDPOINTS:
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


def _refuse_other_sites(settings: Settings) -> None:
    """A web page elsewhere must not reach an open service through its visitor's browser."""
    host = request.headers.get("Host", "localhost").lower()
    if not _is_own_host(host, settings):
        raise Forbidden("This service does not answer to that Host. Add it to TOURFLOW_ALLOWED_HOSTS, or use API keys.")
    origin = request.headers.get("Origin")
    follows_link = request.method == "GET" and request.headers.get("Sec-Fetch-Mode") == "navigate"
    from_elsewhere = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not follows_link
    if from_elsewhere or (origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")):
        raise Forbidden("Requests from other sites' pages are refused while the service has no API keys.")


def _is_own_host(host: str, settings: Settings) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        if is_loopback(name) or name in (each.lower() for each in (settings.host, *settings.allowed_hosts)):
            return True
        ipaddress.ip_address(name)  # an address, unlike a name, cannot be rebound to us by someone's DNS
    except ValueError:
        return False
    return not is_loopback(settings.exposed_on)
