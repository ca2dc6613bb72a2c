"""The `tourflow` command."""

from __future__ import annotations

import importlib
import os

import click

from service import __version__

# Imported on use, so that each role loads only what it needs.
_COMMANDS = {
    "serve": "roles",
    "api": "roles",
    "worker": "roles",
    "solve": "solve",
    "batch": "batch",
    "sweep": "sweep",
    "jobs": "jobs",
    "show": "jobs",
    "cancel": "jobs",
    "delete": "jobs",
    "health": "health",
    "backup": "store",
    "restore": "store",
    "repair": "store",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        # Before NumPy loads: its BLAS would start a thread for each of the host's cores, in every process.
        os.environ.setdefault("OMP_NUM_THREADS", "1")
        return getattr(importlib.import_module(f"{__name__}.{_COMMANDS[cmd_name]}"), cmd_name)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="tourflow")
def main() -> None:
    """Solve travelling-salesman, transportation and integer problems."""
