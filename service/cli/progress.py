"""One line on a terminal that shows how a search stands. It goes to standard error."""

from __future__ import annotations

from rich.console import Console
from rich.progress import BarColumn, SpinnerColumn, TextColumn
from rich.progress import Progress as Display
from rich.table import Column

from service.cli.summary import number, percent, printable
from tourflow import Progress


class ProgressLine:
    def __init__(self, time_limit: float | None, quiet: bool) -> None:
        self._time_limit = time_limit
        self._console = Console(stderr=True, quiet=quiet, markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._display = Display(
            SpinnerColumn(),
            BarColumn(bar_width=16),
            TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True)),
            console=self._console,
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._display.add_task("", total=time_limit)

    def __enter__(self) -> ProgressLine:
        if self._console.is_interactive:
            self._display.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._console.is_interactive:
            self._display.stop()

    def say(self, line: str) -> None:
        """Print a line that stays, above the bar."""
        self._console.print(printable(line))

    def waiting(self, what: str) -> None:
        self._display.update(self._task, description=what)

    def show(self, now: Progress) -> None:
        limit = "" if self._time_limit is None else f"/{self._time_limit:g}"
        figures = f"best {number(now.objective)}  bound {number(now.bound)}  gap {percent(now.gap)}"
        self._display.update(self._task, completed=now.seconds, description=f"{now.seconds:.1f}{limit} s  {figures}")

    def count(self, ended: int, total: int) -> None:
        self._display.update(self._task, completed=ended, total=total, description=f"{ended:,} of {total:,} ended")
