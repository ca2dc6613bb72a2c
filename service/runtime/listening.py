"""The API's listening socket."""

from __future__ import annotations

import ipaddress
import socket

from service.runtime.settings import Settings, StartupError

LISTENER_VARIABLE = "_TOURFLOW_LISTENER"  # the descriptor of a socket that the supervisor has opened


def listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        raise StartupError(f"Cannot listen on {settings.host}:{settings.port}: {error}. Try another --port.") from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = "::1" if ":" in host else "127.0.0.1"
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
