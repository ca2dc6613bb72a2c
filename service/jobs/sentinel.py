"""Finding Redis's primary through its Sentinels, and following it when it changes."""

from __future__ import annotations

import time
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from redis import Redis, RedisError, Sentinel, SentinelConnectionPool
from redis.connection import parse_url
from redis.exceptions import ConnectionError as ConnectionLost

PORT = 26379
ANSWER_SECONDS = 2.0
LOOK_SECONDS = 0.5  # between questions to the Sentinels
SILENT_LOOK_SECONDS = 30.0  # after none has answered


def connect_through_sentinel(url: str, options: dict[str, Any]) -> Redis:
    """For `redis[s]+sentinel://[USER:PASSWORD@]HOST[:PORT],.../SERVICE[/DB][?sentinel_password=...]`."""
    scheme, _, rest = url.partition("://")
    places, _, rest = rest.partition("/")
    credentials, _, hosts = places.rpartition("@")
    path, _, query = rest.partition("?")
    service, _, database = path.partition("/")
    parts = [urlsplit(f"//{each}") for each in hosts.split(",")]
    addresses = [(each.hostname or "", each.port or PORT) for each in parts]
    if not (service and all(host for host, _ in addresses)):
        raise ValueError("A Sentinel URL names hosts and a service.")
    given = parse_url(f"{scheme.removesuffix('+sentinel')}://{credentials}@/{database}?{query}")
    given["ssl"] = given.pop("connection_class", None) is not None
    own = {name: given.pop(f"sentinel_{name}", None) for name in ("username", "password")}
    own |= {name: value for name, value in given.items() if name.startswith("ssl")}
    own |= {"protocol": 2, "socket_timeout": ANSWER_SECONDS, "socket_connect_timeout": ANSWER_SECONDS}
    sentinels = Sentinel(addresses, sentinel_kwargs=own)
    return sentinels.master_for(service, connection_pool_class=PrimaryPool, **options | given)


class PrimaryPool(SentinelConnectionPool):
    """A primary that is replaced while it runs takes writes for some seconds more, and they are lost."""

    _look_at = 0.0

    def get_connection(self, *arguments: Any, **options: Any) -> Any:
        if time.monotonic() >= self._look_at:
            self._look_at = time.monotonic() + SILENT_LOOK_SECONDS
            with suppress(RedisError):
                self.get_master_address()  # closes the idle connections if it has changed
                self._look_at = time.monotonic() + LOOK_SECONDS
        return super().get_connection(*arguments, **options)

    def require_no_failover(self) -> None:
        """Only the Sentinel that leads a failover knows of it at first, so all are asked."""
        for sentinel in list(self.sentinel_manager.sentinels):
            try:
                state = sentinel.sentinel_master(self.service_name)
            except RedisError:
                continue
            if "failover_in_progress" in state["flags"] or (state["ip"], state["port"]) != self.master_address:
                raise ConnectionLost("A failover is in progress.")
