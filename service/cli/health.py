"""`tourflow health`: a probe for containers, whose image has no curl."""

from __future__ import annotations

import http.client
import socket

import click

from service.runtime.settings import Settings, StartupError


def _api_answers(settings: Settings) -> bool:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
    connection = http.client.HTTPConnection(host, settings.port, timeout=5)
    connection.request("GET", "/healthz")
    return connection.getresponse().status == 200


def _worker_is_warm(settings: Settings) -> bool:
    from redis import RedisError

    from service.jobs.store import JobStore

    try:
        workers = JobStore.of(settings).warm_workers()
    except (RedisError, ValueError) as error:
        raise OSError(f"Redis cannot be asked ({type(error).__name__})") from None
    return any(name.startswith(f"{socket.gethostname()}-") for name in workers)


@click.command()
@click.argument("role", type=click.Choice(["api", "worker"]))
def health(role: str) -> None:
    """Exit with 0 if this machine's API answers, or if it has a warm worker."""
    try:
        healthy = (_api_answers if role == "api" else _worker_is_warm)(Settings.load())
    except (OSError, StartupError) as error:
        raise click.ClickException(f"The {role} is not healthy: {error}") from None
    if not healthy:
        raise click.ClickException(f"The {role} is not healthy.")
