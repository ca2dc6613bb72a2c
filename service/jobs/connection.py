"""Connecting to Redis, and checking that it will keep what it is given."""

from __future__ import annotations

import time
from typing import Any

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.exceptions import AuthenticationError
from redis.exceptions import ConnectionError as ConnectionLost
from redis.retry import Retry

from service.runtime.settings import Settings, StartupError

SOCKET_SECONDS = 8.0  # above any blocking read, and enough for the largest instance
STARTUP_SECONDS = 30.0  # how long a role waits for Redis to come up
OLDEST_VERSION = 7  # scripts declare flags


def connect(url: str) -> Redis:
    # The one retry replaces a pooled connection that a restart of Redis has broken.
    return Redis.from_url(
        url,
        protocol=2,
        socket_timeout=SOCKET_SECONDS,
        socket_connect_timeout=2.0,
        retry=Retry(NoBackoff(), 1, (ConnectionLost,)),
        max_connections=100_000,  # threads, not the pool, set the limit
    )


def require_durable_redis(settings: Settings) -> None:
    """Wait for the configured Redis, and refuse one that could lose an accepted job."""
    if not settings.redis_url:
        raise StartupError("Give --redis-url or TOURFLOW_REDIS_URL, or run `tourflow serve`, which starts a Redis.")
    facts = _wait_for_info(settings.redis_url)
    if int(str(facts["redis_version"]).split(".")[0]) < OLDEST_VERSION:
        raise StartupError(
            f"Redis {facts['redis_version']} is too old: use Redis {OLDEST_VERSION} or later, or Valkey."
        )
    wanted = {
        "appendonly yes": facts["aof_enabled"],
        "maxmemory-policy noeviction": facts["maxmemory_policy"] == "noeviction",
    }
    missing = [setting for setting, holds in wanted.items() if not holds]
    if missing and not settings.allow_volatile_redis:
        raise StartupError(
            f"This Redis could lose accepted jobs. Configure it with `{'` and `'.join(missing)}`, "
            "or accept the risk with TOURFLOW_ALLOW_VOLATILE_REDIS=1."
        )


def _wait_for_info(url: str) -> dict[str, Any]:
    try:
        redis = connect(url)
    except ValueError:
        raise StartupError("The Redis URL is not a valid redis://, rediss:// or unix:// URL.") from None
    deadline = time.monotonic() + STARTUP_SECONDS
    with redis:
        while True:
            try:
                return redis.info()
            except AuthenticationError:
                raise StartupError("Redis refused the user name or password in its URL.") from None
            except RedisError as error:
                if time.monotonic() > deadline:
                    raise StartupError(f"Redis does not answer: {error}") from None
                time.sleep(0.05)
