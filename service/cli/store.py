"""`tourflow backup`, `restore` and `repair`: looking after the stored jobs."""

from __future__ import annotations

import os
import tempfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import click
from redis import RedisError

from service.cli.roles import flags_for, settings_from
from service.jobs import backup as backups
from service.jobs.records import UnknownFormat
from service.jobs.store import JobStore
from service.runtime.settings import StartupError
from service.serve import data_folder
from service.serve.append_only_log import cut, find_damage

_WHERE = ("data_dir", "redis_url", "key_prefix")


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (StartupError, OSError, UnknownFormat) as error:
        raise click.ClickException(str(error)) from None
    except RedisError as error:
        raise click.ClickException(f"Redis failed, and the command can be run again: {error}") from None


def _running_store(flags: Mapping[str, str | None]) -> JobStore:
    settings = settings_from(flags)
    if settings.redis_url:
        try:
            return JobStore.of(settings)
        except ValueError:
            raise StartupError("The Redis URL is not valid.") from None
    folder = Path(settings.data_dir).expanduser()
    if not (folder / data_folder.SOCKET).exists():
        raise StartupError(f"No `tourflow serve` is running on {folder}. Start it, or give --data-dir or --redis-url.")
    return JobStore.of(replace(settings, redis_url=data_folder.redis_url(folder)))


@click.command(params=flags_for(*_WHERE))
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def backup(file: Path, **flags: str | None) -> None:
    """Copy a running service's jobs into FILE, a ZIP archive."""
    if not os.access(file.parent, os.W_OK):
        raise click.ClickException(f"The folder {file.parent} does not exist, or cannot be written.")
    # An earlier backup of this name stays until the new one is whole.
    with _explained(), tempfile.TemporaryDirectory(prefix=f".{file.name}-", dir=file.parent) as folder:
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as partial:
            with ZipFile(partial, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                count = backups.back_up(_running_store(flags), archive)
            os.fsync(partial.fileno())
        os.replace(partial.name, file)
    click.echo(f"Jobs copied to {file}: {count:,}")


@click.command(params=flags_for(*_WHERE))
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def restore(file: Path, **flags: str | None) -> None:
    """Add the jobs of the backup FILE to a running service. Those that it has stay as they are."""
    try:
        with _explained(), ZipFile(file) as archive:
            restored = backups.restore(_running_store(flags), archive)
    except (BadZipFile, zlib.error) as error:
        raise click.ClickException(f"{file} is not a whole backup, and nothing was restored. {error}.") from None
    click.echo(f"Jobs restored: {restored.added:,}. Already there: {restored.present:,}.")


@click.command(params=flags_for("data_dir"))
def repair(**flags: str | None) -> None:
    """Cut a stopped service's log back to before its damage, and keep a copy of the rest."""
    with _explained():
        path = Path(settings_from(flags).data_dir).expanduser()
        if not (path / "appendonlydir").is_dir():
            raise StartupError(f"{path} holds no appendonlydir. Give Redis's folder as --data-dir.")
        with data_folder.hold(path) as folder:
            damage = find_damage(folder.path)
            click.echo(f"{damage}. {cut(damage)}" if damage else "The log's commands are whole. Nothing was changed.")
