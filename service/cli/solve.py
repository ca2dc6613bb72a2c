"""`tourflow solve`: flags, files and exit codes."""

from __future__ import annotations

import math
import os
import sys
import threading
from collections.abc import Iterable
from dataclasses import replace
from enum import IntEnum
from pathlib import Path
from typing import Any, BinaryIO

import click

from service.cli import outputs, runners
from service.cli.progress import ProgressLine
from service.cli.summary import printable, summary
from service.intake.roads import on_roads
from service.intake.submission import PARAMETER_PREFIX, read_submission
from service.runtime.settings import Settings, StartupError
from solvers import (
    KINDS,
    METHODS,
    SCALAR_OPTIONS,
    CheckFailed,
    Fault,
    InvalidInput,
    Parameter,
    Upload,
    download_formats,
    file_parameters,
)
from tourflow import ApiError, Client, ClientError


class Exit(IntEnum):
    SOLVED = 0
    FAILED = 1
    BAD_INPUT = 2  # also click's code for a wrong flag
    INFEASIBLE = 3
    UNBOUNDED = 4
    NO_SOLUTION = 5
    INTERRUPTED = 130


_EXIT_BY_STATUS = {
    "optimal": Exit.SOLVED,
    "feasible": Exit.SOLVED,
    "infeasible": Exit.INFEASIBLE,
    "unbounded": Exit.UNBOUNDED,
    "no_solution": Exit.NO_SOLUTION,
}
_BAD_INPUT_STATUSES = (400, 413, 422)
_DECLARED = {each.name: each for each in (*SCALAR_OPTIONS, *file_parameters())}
_OUTPUT_FORMATS = (*download_formats(), "json")
_EPILOG = (
    "Exit codes: 0 solved, 1 the solver or the service failed, 2 bad input, 3 infeasible, 4 unbounded, "
    "5 no solution found, 130 interrupted with no result."
)


def _spelled(name: str) -> str:
    return "--" + name.replace("_", "-")


def _flag(parameter: Parameter) -> click.Option:
    """A flag that keeps its value as text, so that it is read exactly as the API reads a query."""
    flag, help = _spelled(parameter.name), parameter.description
    if parameter.type == "boolean":
        return click.Option([f"{flag}/--no-{flag[2:]}"], default=None, help=help)
    if choices := METHODS if parameter.name == "method" else parameter.choices:
        help += f" One of {', '.join(choices)}."
    if parameter.default is not None:
        help += f"  [default: {parameter.default}]"
    short = {"method": ["-m"], "time_limit": ["-t"]}.get(parameter.name, [])
    return click.Option([*short, flag], metavar="TEXT" if parameter.type == "string" else "N", help=help)


class _Solve(click.Command):
    """Lists its flags under three headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        headings = {each.name: "Reading the file" for each in file_parameters()} | {"kind": "Reading the file"}
        headings |= dict.fromkeys([*(each.name for each in SCALAR_OPTIONS), "parameters", "initial"], "Solving")
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        for heading in ("Options", "Solving", "Reading the file"):
            flags = [each for each in options if headings.get(each.name or "", "Options") == heading]
            with formatter.section(heading):
                formatter.write_dl([row for each in flags if (row := each.get_help_record(ctx))], col_max=26)


_TARGET = click.Path(dir_okay=False, writable=True, allow_dash=True, path_type=Path)


@click.command(cls=_Solve, params=[_flag(each) for each in _DECLARED.values()], epilog=_EPILOG)
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=click.File("rb"))
@click.option("--url", envvar="TOURFLOW_URL", metavar="URL", help="Solve on this service; its key is TOURFLOW_API_KEY.")
@click.option("--json", "as_json", is_flag=True, help="Print the whole result as JSON, not the summary.")
@click.option(
    "-o", "--output", "paths", type=_TARGET, multiple=True, help="Write the solution; the suffix is its format."
)
@click.option("--output-format", type=click.Choice(_OUTPUT_FORMATS), help="The format, whatever the suffix.")
@click.option("--bom", is_flag=True, help="Begin CSV with a byte-order mark, so that Excel shows its accents.")
@click.option("--plot", type=_TARGET, help="Draw the answer and its convergence, as SVG.")
@click.option("-q", "--quiet", is_flag=True, help="Print no progress and no summary.")
@click.option("-p", "--parameter", "parameters", metavar="NAME=VALUE", multiple=True, help="One of the method's own.")
@click.option(
    "--initial-solution", "initial", type=click.File("rb"), metavar="FILE", help="Start from the solution in this file."
)
@click.option("--type", "kind", type=click.Choice(list(KINDS)), help="The problem type, if the content cannot tell.")
def solve(**given: Any) -> None:
    """Solve the instance in FILE, in this process or on a service.

    FILE is JSON, a table (CSV, TSV, xlsx), GeoJSON, TSPLIB, VRPLIB, MPS, LP or QUBO, gzipped or not;
    - is standard input. Ctrl-C stops the search and keeps the best answer.
    """
    threads_before = set(threading.enumerate())
    try:
        code = _solve(**given)
    except InvalidInput as error:
        code = _complain(Exit.BAD_INPUT, map(_in_flags, error.faults))
    except ApiError as error:
        faults = [Fault(**{key: each.get(key) for key in Fault.__dataclass_fields__}) for each in error.errors]  # type: ignore[arg-type]
        code = Exit.BAD_INPUT if error.status in _BAD_INPUT_STATUSES else Exit.FAILED
        _complain(code, [*map(_in_flags, faults)] or [error.detail])
    except BrokenPipeError:
        raise  # click ends quietly
    except (ClientError, CheckFailed, StartupError, OSError) as error:
        code = _complain(Exit.FAILED, [str(error)])
    except KeyboardInterrupt:
        code = _complain(Exit.INTERRUPTED, ["Interrupted."])
    if any(each.name == "tourflow-search" for each in set(threading.enumerate()) - threads_before):
        # A method was left behind in native code, which must not run on while Python shuts down.
        sys.stdout.flush()
        os._exit(code)
    sys.exit(int(code))


def _solve(
    *,
    files: tuple[BinaryIO, ...],
    url: str | None,
    as_json: bool,
    paths: tuple[Path, ...],
    output_format: str | None,
    bom: bool,
    plot: Path | None,
    quiet: bool,
    parameters: tuple[str, ...],
    initial: BinaryIO | None,
    kind: str | None,
    **declared: str | bool | None,
) -> Exit:
    client = _client(url)
    targets = outputs.targets(paths, output_format, plot, as_json)
    query = _query(declared, parameters)
    uploads = [_upload(file, "file") for file in files] + ([_upload(initial, "initial_solution")] if initial else [])
    settings = Settings.load()
    # A cap on time protects a shared service, which applies its own; here the time is the user's.
    limits = replace(settings.limits, time_limit=math.inf)
    submission = read_submission(kind, uploads, query, limits)
    if client is None or any(target.format != "json" for target in targets):  # files are written here
        submission = on_roads(submission, settings.osrm_url, limits)
    problem = submission.problem
    outputs.require_fitting(targets, problem, inputs=[each.name for each in uploads if each.field == "file"])

    with ProgressLine(submission.options.time_limit, quiet) as progress:
        if client is None:
            result = runners.solve_here(submission, progress)
        else:
            result = runners.solve_there(client, problem.kind, uploads, query, progress)

    if not quiet and not any(target.is_standard_output for target in targets):
        click.echo(summary(problem, result))
    outputs.write(targets, problem, result, settings.osrm_url, progress.say, bom)
    return _EXIT_BY_STATUS[result["status"]]


def _client(url: str | None) -> Client | None:
    try:
        return Client(url) if url else None
    except ValueError as error:
        raise InvalidInput(str(error), parameter="url") from None


def _upload(file: BinaryIO, field: str) -> Upload:
    data, name = file.read(), getattr(file, "name", "<stdin>")
    if not data.strip():
        raise InvalidInput("The file is empty.", file=name)
    return Upload(data, name, field)


def _query(declared: dict[str, str | bool | None], parameters: tuple[str, ...]) -> dict[str, str]:
    query = {name: str(value) for name, value in declared.items() if value is not None}
    for each in parameters:
        name, equals, value = each.partition("=")
        if not equals or PARAMETER_PREFIX + name in query:
            raise InvalidInput(f"Give each parameter once, as NAME=VALUE; found {each!r}.", parameter="parameter")
        query[PARAMETER_PREFIX + name] = value
    return query


def _in_flags(fault: Fault) -> str:
    """A fault in this command's terms: an option or a query parameter is named as its flag."""
    name = fault.parameter
    if name is None:
        return str(fault)
    flag = f"--parameter {name.removeprefix(PARAMETER_PREFIX)}" if name.startswith(PARAMETER_PREFIX) else _spelled(name)
    rest = str(replace(fault, pointer=None, parameter=None))
    return f"{rest} (see {flag})" if fault.file else f"{flag}: {rest}"


def _complain(code: Exit, messages: Iterable[str]) -> Exit:
    for message in messages:
        click.echo(f"Error: {printable(message)}", err=True)
    return code
