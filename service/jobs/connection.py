"""Connecting to Redis, also through Sentinel, and checking that it will keep what it is given."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from redis import ConnectionPool, Redis, RedisError
from redis.backoff import NoBackoff
from redis.exceptions import AuthenticationError, BusyLoadingError, NoPermissionError, ReadOnlyError
from redis.exceptions import ConnectionError as ConnectionLost
from redis.retry import Retry

from service.jobs.sentinel import connect_through_sentinel
from service.jobs.steps import Steps
from service.runtime.logs import log
from service.runtime.settings import Settings, StartupError

SOCKET_SECONDS = 8.0  # without progress; above any blocking read
CONNECT_SECONDS = 2.0
SLICE_BYTES = 2**18
STARTUP_SECONDS = 30.0  # how long a role waits for Redis to come up
LOADING_LOG_SECONDS = 2.0
OLDEST_VERSION = 7  # scripts declare flags
RETRY_SECONDS = 0.2

Value = TypeVar("Value")


def connect(url: str) -> Redis:
    options: dict[str, Any] = {
        "protocol": 2,
        "socket_timeout": SOCKET_SECONDS,
        "socket_connect_timeout": CONNECT_SECONDS,
        "retry": Retry(NoBackoff(), 1, (ConnectionLost,)),  # replaces a connection that a restart or failover broke
        "max_connections": 100_000,  # threads, not the pool, set the limit
    }
    has_sentinels = url.partition(":")[0].endswith("+sentinel")
    redis = connect_through_sentinel(url, options) if has_sentinels else Redis.from_url(url, **options)
    _adapt_connections(redis.connection_pool)
    return redis


def _adapt_connections(pool: ConnectionPool) -> None:
    class Connection(pool.connection_class):  # type: ignore[name-defined]
        def send_packed_command(self, command: Iterable[bytes], check_health: bool = True) -> None:
            """A socket's timeout covers a whole `sendall`, so a large value goes in slices."""
            slices = (
                memoryview(part)[at : at + SLICE_BYTES] for part in command for at in range(0, len(part), SLICE_BYTES)
            )
            super().send_packed_command(slices, check_health)

        def read_response(self, *arguments: Any, **options: Any) -> Any:
            """After a failover the same address leads to the new primary, but only for new connections."""
            try:
                return super().read_response(*arguments, **options)
            except ReadOnlyError:
                self.disconnect()
                pool.disconnect(inuse_connections=False)
                raise ConnectionLost("This Redis is a replica.") from None

    pool.connection_class = Connection


def persistently(action: Callable[[], Value]) -> Value:
    """Repeat an action until Redis takes it."""
    while True:
        try:
            return action()
        except RedisError:
            time.sleep(RETRY_SECONDS)


def require_durable_redis(settings: Settings) -> None:
    """Wait for the configured Redis, and refuse one that could lose an accepted job or denies us a command."""
    if not settings.redis_url:
        raise StartupError("Give --redis-url or TOURFLOW_REDIS_URL, or run `tourflow serve`, which starts a Redis.")
    try:
        redis = connect(settings.redis_url)
    except ValueError:
        raise StartupError(
            "The Redis URL is not a valid redis://, rediss://, unix:// or redis+sentinel://HOSTS/SERVICE URL."
        ) from None
    steps = Steps(redis, settings.key_prefix)
    deadline = time.monotonic() + STARTUP_SECONDS
    with redis:
        while True:
            try:
                facts = _facts(redis)
                if facts is None:
                    steps("check_rights", {})
                    log("redis_unchecked", logging.WARNING, detail="INFO is denied, so durability is taken on trust.")
                    return
                if not facts["loading"]:
                    _require_durable(facts, settings)
                    steps("check_rights", {})
                    return
                deadline = _wait_while_loading(facts.get("loading_loaded_perc"))
            except BusyLoadingError:
                deadline = _wait_while_loading(None)
            except AuthenticationError:
                raise StartupError("Redis refused the user name or password in its URL.") from None
            except RedisError as error:
                if isinstance(error, NoPermissionError) or "ACL failure" in str(error):
                    lacking = str(error).partition(";")[0].partition(" script: ")[0]
                    raise StartupError(f"Redis denies a right: {lacking}. docs/operations.md lists them.") from None
                if time.monotonic() > deadline:
                    raise StartupError(f"Redis does not answer: {error}") from None
                time.sleep(0.05)


def _facts(redis: Redis) -> dict[str, Any] | None:
    try:
        return redis.info()
    except NoPermissionError:
        return None


def _wait_while_loading(percent: str | None) -> float:
    log("redis_loading", percent=percent)
    time.sleep(LOADING_LOG_SECONDS)
    return time.monotonic() + STARTUP_SECONDS


def _require_durable(facts: dict[str, Any], settings: Settings) -> None:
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
