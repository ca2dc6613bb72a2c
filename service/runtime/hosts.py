"""Whether a caller's URL leads to a host that the operator allows."""

from __future__ import annotations

from collections.abc import Collection

from urllib3.exceptions import LocationParseError
from urllib3.util import parse_url

_PORTS = {"http": 80, "https": 443}


def is_among(url: str, hosts: Collection[str]) -> bool:
    """`hosts` are each HOST or HOST:PORT. The URL is read by the parser that will send the request."""
    try:
        parts = parse_url(url)
    except LocationParseError:
        return False
    if parts.scheme not in _PORTS or parts.auth is not None:
        return False
    port = _PORTS[parts.scheme] if parts.port is None else parts.port
    return any(each.lower() in (parts.host, f"{parts.host}:{port}") for each in hosts)
