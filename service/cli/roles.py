"""`tourflow serve`, `tourflow api` and `tourflow worker`."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

import click

from service.runtime import logs
from service.runtime.settings import Settings, StartupError

_EPILOG = "Each flag is also a variable: --data-dir is TOURFLOW_DATA_DIR. API keys and limits are variables only."


def flags_for(*names: str) -> list[click.Parameter]:
    """A flag for each of these settings."""
    flags: list[click.Parameter] = []
    for setting in fields(Settings):
        if setting.name in names:
            is_flag = isinstance(setting.default, bool)
            default = "" if setting.default in ("", ()) or is_flag else f"  [default: {setting.default}]"
            metavar = None if is_flag else "N" if isinstance(setting.default, int | float) else "TEXT"
            spelling, help = "--" + setting.name.replace("_", "-"), setting.metadata["help"] + default
            flags.append(click.Option([spelling], is_flag=is_flag, default=None, metavar=metavar, help=help))
    return flags


def settings_from(flags: Mapping[str, Any]) -> Settings:
    # Through the environment, flags reach child processes too.
    os.environ.update({f"TOURFLOW_{key.upper()}": str(value) for key, value in flags.items() if value is not None})
    return Settings.load()


def _role(run: Callable[[Settings], None]) -> click.Command:
    """A command with a flag for each of its settings."""
    name = run.__name__
    own = [each.name for each in fields(Settings) if each.metadata and name in ("serve", *each.metadata["roles"])]

    def start(**given: Any) -> None:
        logs.configure()
        try:
            run(settings_from(given))
        except StartupError as error:
            raise click.ClickException(str(error)) from None

    return click.Command(name, callback=start, params=flags_for(*own), help=run.__doc__, epilog=_EPILOG)


@_role
def serve(settings: Settings) -> None:
    """Run Redis, the API and the workers on this machine."""
    from service.serve import supervisor

    supervisor.serve(settings)


@_role
def api(settings: Settings) -> None:
    """Run the HTTP API alone, on a Redis that you give."""
    from service.api.server import run_api

    run_api(settings)


@_role
def worker(settings: Settings) -> None:
    """Run workers alone, on a Redis that you give."""
    from service.jobs.steps import prefixes

    os.environ["RQ_KEY_PREFIX"] = prefixes(settings.key_prefix)[1].removesuffix(":")  # RQ reads it when it is imported
    from service.jobs.pool import run_workers

    run_workers(settings)
