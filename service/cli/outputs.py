"""The files that a command writes. They are checked before the search, so none of it is lost to a typo."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import orjson

from service.cli.plot import plot_svg
from service.intake.roads import RoadsUnavailable, with_lines
from solvers import InvalidInput, Problem, find_download, render_solution

STANDARD_OUTPUT = Path("-")


@dataclass(frozen=True)
class Target:
    path: Path
    format: str  # a download format, "json" for the whole result, or "svg" for the plot
    flag: str = "output"

    @property
    def is_standard_output(self) -> bool:
        return self.path == STANDARD_OUTPUT


def targets(paths: Sequence[Path], format: str | None, plot: Path | None, as_json: bool) -> list[Target]:
    if format and not paths:
        paths = [STANDARD_OUTPUT]
    found = [Target(path, format or path.suffix[1:].lower() or "csv") for path in paths]
    if as_json:
        found.append(Target(STANDARD_OUTPUT, "json"))
    if plot is not None:
        if plot.suffix.lower() not in (".svg", ""):
            raise InvalidInput(f"The plot is SVG: name it {plot.with_suffix('.svg')}.", parameter="plot")
        found.append(Target(plot, "svg", "plot"))
    return found


def require_writable(targets: Sequence[Target], inputs: Sequence[str]) -> None:
    taken = {Path(name).resolve() for name in inputs}
    for target in targets:
        path = target.path.resolve()
        if path in taken:
            name = "Standard output" if target.is_standard_output else target.path
            raise InvalidInput(f"{name} is already an input or another output.", parameter=target.flag)
        taken.add(path)
        if not (target.is_standard_output or path.exists() or os.access(path.parent, os.W_OK)):
            raise InvalidInput(f"The folder {target.path.parent} is missing or read-only.", parameter=target.flag)


def require_fitting(targets: Sequence[Target], problem: Problem[Any]) -> None:
    for target in targets:
        if target.format not in ("json", "svg"):
            try:
                find_download(problem, target.format)
            except InvalidInput as error:
                raise InvalidInput(error.faults[0].detail, parameter=target.flag) from None


def write(
    targets: Sequence[Target],
    problem: Problem[Any],
    result: dict[str, Any],
    osrm_url: str,
    say: Callable[[str], None],
    bom: bool,
) -> None:
    drawn = result
    if any(
        each.format == "svg" or (each.format != "json" and find_download(problem, each.format).has_lines)
        for each in targets
    ):
        try:
            drawn = with_lines(problem, result, osrm_url)
        except RoadsUnavailable as error:
            say(f"The lines are drawn straight. {error}")
    # Files come first: a pipe that closes early must not cost them.
    for target in sorted(targets, key=lambda each: each.is_standard_output):
        if target.format == "json":
            data = json_line(result)
        elif target.format == "svg":
            data = plot_svg(problem, drawn)
        elif result["solution"] is None:
            say(f"There is no solution, so {target.path} was not written.")
            continue
        else:
            data = render_solution(problem, drawn, target.format, bom=bom)
        save(target, data, say)


def save(target: Target, data: bytes, say: Callable[[str], None]) -> None:
    if target.is_standard_output:
        click.echo(data, nl=False)
    else:
        target.path.write_bytes(data)
        say(f"Wrote {target.path}")


def json_line(value: Any) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE)
