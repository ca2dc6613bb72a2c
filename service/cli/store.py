"""`tourflow repair`: looking after the stored jobs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from service.cli.roles import flags_for, settings_from
from service.runtime.settings import StartupError
from service.serve import data_folder
from service.serve.append_only_log import cut, find_damage


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (StartupError, OSError) as error:
        raise click.ClickException(str(error)) from None


@click.command(params=flags_for("data_dir"))
def repair(**given: str | None) -> None:
    """Cut a stopped service's log back to before its damage, and keep a copy of the rest."""
    with _explained():
        path = Path(settings_from(given).data_dir).expanduser()
        if not (path / "appendonlydir").is_dir():
            raise StartupError(f"{path} holds no appendonlydir. Give Redis's folder as --data-dir.")
        with data_folder.hold(path) as folder:
            damage = find_damage(folder.path)
            click.echo(f"{damage}. {cut(damage)}" if damage else "The log's commands are whole. Nothing was changed.")
