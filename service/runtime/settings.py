"""Every setting of the service. Each is a `TOURFLOW_*` environment variable, and most are flags too."""

from __future__ import annotations

import ipaddress
import math
import os
import re
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any

import platformdirs

from service.runtime.resources import MAX_DEFAULT_JOB_BYTES, default_job_bytes, default_workers
from solvers import Limits

_TRUTH = {"1": True, "true": True, "yes": True, "on": True, "0": False, "false": False, "no": False, "off": False}
_ORIGIN = re.compile(r"\*|[a-z][a-z0-9+.-]*://([a-z0-9._-]+|\[[0-9a-f:]+\])(:\d+)?")


class StartupError(Exception):
    """A role cannot start. The message tells the operator what to do."""


def _setting(default: Any, help: str, *roles: str, least: float = 1, most: float = math.inf) -> Any:
    """`roles` are the commands, beside `serve`, that take it as a flag."""
    return field(default=default, repr=False, metadata={"help": help, "roles": roles, "range": (least, most)})


@dataclass(frozen=True, kw_only=True)
class Settings:
    host: str = _setting("127.0.0.1", "Address to listen on.", "api")
    published_on: str = _setting("", "In a container: the outer address that the port is published on.", "api")
    port: int = _setting(8000, "Port to listen on; 0 picks a free one.", "api", least=0, most=65_535)
    workers: int = _setting(default_workers(), "Workers that take any job, one at a time each.", "worker", least=0)
    short_workers: int = _setting(0, "Further workers, kept for time limits of 2 s or less.", "worker", least=0)
    data_dir: str = _setting(platformdirs.user_data_dir("tourflow"), "Where `serve` keeps its own Redis's files.")
    redis_url: str = _setting("", "redis://, rediss:// or unix:// URL; `serve` starts its own.", "api", "worker")
    key_prefix: str = _setting("", "Keep all Redis keys, RQ's too, under this name and a colon.", "api", "worker")
    allow_volatile_redis: bool = _setting(False, "Accept a Redis that may lose or evict jobs.", "api", "worker")
    allow_unauthenticated: bool = _setting(False, "Listen beyond loopback without API keys.", "api")
    allowed_hosts: tuple[str, ...] = _setting((), "Host names to answer to without API keys, by commas.", "api")
    trusted_proxies: int = _setting(0, "Proxies in front, whose X-Forwarded-* headers are believed.", "api", least=0)
    cors_origins: tuple[str, ...] = _setting((), "Origins of other sites' pages that may call, by commas.", "api")
    osrm_url: str = _setting("", "The OSRM server for instances on real roads, such as http://osrm:5000.", "api")
    webhook_hosts: tuple[str, ...] = _setting((), "The HOST or HOST:PORT that webhooks may name, by commas.", "api")
    api_processes: int = _setting(2, "Processes that answer HTTP.", "api")
    max_waiting: int = _setting(256, "Waiting and streaming clients that each API process holds.", "api")
    max_queued: int = _setting(10_000, "Queued jobs in all.", "api")
    max_queued_per_key: int = _setting(1_000, "Queued jobs of one API key.", "api")
    max_stored_bytes: int = _setting(4 * 2**30, "Bytes of instances and results in Redis.", "api")
    keep_seconds: int = _setting(7 * 86_400, "How long a job is kept after it ends.", "api")
    max_attempts: int = _setting(5, "Crashed attempts after which a job fails.", "api", least=2)
    job_memory_bytes: int = _setting(MAX_DEFAULT_JOB_BYTES, "Memory that one job may add to its process.", "worker")
    lease_seconds: float = _setting(10.0, "Silence after which a worker's job is given to another.", "worker")
    # Never a flag: any user of the machine can read a command line.
    api_keys: tuple[str, ...] = field(default=(), repr=False)
    webhook_secret: str = field(default="", repr=False)
    limits: Limits = field(default_factory=Limits)

    @classmethod
    def load(cls, environment: Mapping[str, str] = os.environ) -> Settings:
        """Read the settings. An empty variable counts as unset."""
        if environment.get("TOURFLOW_PORT", "").startswith("tcp://"):  # Kubernetes's link to a service `tourflow`
            environment = {**environment, "TOURFLOW_PORT": ""}
        limits = _read(fields(Limits), environment, "TOURFLOW_MAX_")
        own = _read(tuple(each for each in fields(cls) if each.name != "limits"), environment, "TOURFLOW_")
        if environment.get("TOURFLOW_API_KEYS") and not own.get("api_keys"):
            raise StartupError("TOURFLOW_API_KEYS is set but holds no key.")
        own["cors_origins"] = tuple(map(_origin, own.get("cors_origins", ())))
        workers = own.get("workers", cls.workers) + own.get("short_workers", cls.short_workers)
        own.setdefault("job_memory_bytes", default_job_bytes(workers))
        return cls(limits=Limits(**limits), **own)

    @property
    def exposed_on(self) -> str:
        return self.published_on or self.host

    def require_safe_exposure(self) -> None:
        if "*" in self.cors_origins and not (self.api_keys or self.allow_unauthenticated):
            raise StartupError("TOURFLOW_CORS_ORIGINS=* would let any web page run jobs. Set TOURFLOW_API_KEYS.")
        if not (is_loopback(self.exposed_on) or self.api_keys or self.allow_unauthenticated):
            raise StartupError(
                f"Listening on {self.exposed_on} would let anyone who can reach it run jobs. Set TOURFLOW_API_KEYS, "
                "or TOURFLOW_ALLOW_UNAUTHENTICATED=1 if something else guards the port. In a container whose port is "
                "published with `-p 127.0.0.1:8000:8000`, set TOURFLOW_PUBLISHED_ON=127.0.0.1."
            )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _origin(text: str) -> str:
    """As a browser sends it: in lower case, with no slash at its end and no default port."""
    origin = re.sub(r"^(http://.*):80$|^(https://.*):443$", r"\1\2", text.lower().rstrip("/"))
    if not _ORIGIN.fullmatch(origin):
        raise StartupError(f"TOURFLOW_CORS_ORIGINS takes origins like https://example.com:8443, or *; found {text!r}.")
    return origin


def _read(declared: tuple[Field[Any], ...], environment: Mapping[str, str], prefix: str) -> dict[str, Any]:
    texts = {each: environment.get(prefix + each.name.upper(), "").strip() for each in declared}
    return {each.name: _parsed(each, text, prefix + each.name.upper()) for each, text in texts.items() if text}


def _parsed(setting: Field[Any], text: str, variable: str) -> Any:
    kind: type = type(setting.default)
    if kind is str:
        return text
    if kind is tuple:
        return tuple(part.strip() for part in text.split(",") if part.strip())
    if kind is bool:
        if text.lower() not in _TRUTH:
            raise StartupError(f"{variable} must be true or false; found {text!r}.")
        return _TRUTH[text.lower()]
    least, most = setting.metadata.get("range", (1, math.inf))
    try:
        value = int(text) if kind is int else float(text)
    except ValueError:
        value = math.nan
    if not (least <= value <= most and value < math.inf):
        wanted = "a whole number" if kind is int else "a number"
        span = f"of {least} or more" if most == math.inf else f"from {least} to {most}"
        raise StartupError(f"{variable} must be {wanted} {span}; found {text!r}.")
    return value
