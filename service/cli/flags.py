"""The flags that the commands share, and reading them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import click
import orjson

from service.intake.query import json_value, typed
from service.intake.submission import PARAMETER_PREFIX, Submission, read_submission
from service.runtime.settings import Settings
from solvers import KINDS, METHODS, SCALAR_OPTIONS, InvalidInput, Limits, Parameter, Upload, file_parameters
from tourflow import Client

Declared = Mapping[str, str | bool | None]  # the values of the flags of options and file parameters

OPTIONS = {each.name: each for each in SCALAR_OPTIONS}
TARGET = click.Path(dir_okay=False, writable=True, allow_dash=True, path_type=Path)

url_flag = click.option(
    "--url", envvar="TOURFLOW_URL", metavar="URL", help="The service's address; its key is TOURFLOW_API_KEY."
)


def spelled(name: str) -> str:
    return "--" + name.replace("_", "-")


def _flag(parameter: Parameter) -> click.Option:
    """A flag that keeps its value as text, so that it is read exactly as the API reads a query."""
    flag, help = spelled(parameter.name), parameter.description
    if parameter.type == "boolean":
        return click.Option([f"{flag}/--no-{flag[2:]}"], default=None, help=help)
    if choices := METHODS if parameter.name == "method" else parameter.choices:
        help += f" One of {', '.join(choices)}."
    if parameter.default is not None:
        help += f"  [default: {parameter.default}]"
    short = {"method": ["-m"], "time_limit": ["-t"]}.get(parameter.name, [])
    return click.Option([*short, flag], metavar="TEXT" if parameter.type == "string" else "N", help=help)


class _UnderHeadings(click.Command):
    """Lists its flags under three headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        headings = {each.name: "Reading the file" for each in file_parameters()} | {"kind": "Reading the file"}
        headings |= dict.fromkeys(
            [*(each.name for each in SCALAR_OPTIONS), "parameters", "initial", "seeds"], "Solving"
        )
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        for heading in ("Options", "Solving", "Reading the file"):
            flags = [each for each in options if headings.get(each.name or "", "Options") == heading]
            with formatter.section(heading):
                formatter.write_dl([row for each in flags if (row := each.get_help_record(ctx))], col_max=26)


def solving_command(**settings: Any) -> Callable[[Callable[..., None]], click.Command]:
    """A command that reads instances from files and solves them, with a flag for each option and file parameter."""
    shared = [
        url_flag,
        click.option(
            "--metadata", metavar="JSON", help="An object of your own, which the service keeps with the work."
        ),
        click.option("--webhook", metavar="URL", help="The service calls this address when the work has ended."),
        click.option("--detach", is_flag=True, help="Print the id on the service, and do not wait."),
        click.option("-q", "--quiet", is_flag=True, help="Print no progress and no summary."),
        click.option(
            "-p", "--parameter", "parameters", metavar="NAME=VALUE", multiple=True, help="One of the method's own."
        ),
        click.option(
            "--type", "kind", type=click.Choice(list(KINDS)), help="The problem type, if the content cannot tell."
        ),
    ]

    def decorate(function: Callable[..., None]) -> click.Command:
        for flag in shared:
            function = flag(function)
        declared = {each.name: each for each in (*SCALAR_OPTIONS, *file_parameters())}
        return click.command(cls=_UnderHeadings, params=list(map(_flag, declared.values())), **settings)(function)

    return decorate


def client_at(url: str | None) -> Client:
    """Without an address, of the local service."""
    try:
        return Client(url)
    except ValueError as error:
        raise InvalidInput(str(error), parameter="url") from None


def local_limits(settings: Settings) -> Limits:
    """A cap on time protects a shared service, which applies its own; here the time is the user's."""
    return replace(settings.limits, time_limit=math.inf)


def upload_of(file: BinaryIO, field: str = "file") -> Upload:
    data, name = file.read(), getattr(file, "name", "<stdin>")
    if not data.strip():
        raise InvalidInput("The file is empty.", file=name)
    return Upload(data, name, field)


def read_one(upload: Upload, kind: str | None, query: Mapping[str, str], limits: Limits) -> Submission:
    """One of several instances, so that each fault names its file."""
    try:
        return read_submission(kind, [upload], query, limits)
    except InvalidInput as error:
        raise InvalidInput.of([replace(each, file=each.file or upload.name) for each in error.faults]) from None


def query_of(declared: Declared, parameters: Iterable[str] = ()) -> dict[str, str]:
    query = {name: str(value) for name, value in declared.items() if value is not None}
    for each in parameters:
        name, equals, value = each.partition("=")
        if not equals or PARAMETER_PREFIX + name in query:
            raise InvalidInput(f"Give each parameter once, as NAME=VALUE; found {each!r}.", parameter="parameter")
        query[PARAMETER_PREFIX + name] = value
    return query


def is_option(name: str) -> bool:
    """Of a name in a query. The others are file parameters."""
    return name in OPTIONS or name.startswith(PARAMETER_PREFIX)


def value_of(name: str, text: str) -> Any:
    """Of an option in a query. A method's parameter is read by its look, as the method may be only on the service."""
    if name in OPTIONS:
        return typed(OPTIONS[name], text)
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        return text


def options_of(query: Mapping[str, str], read: Callable[[str, str], Any] = value_of) -> dict[str, Any]:
    """The options in a query, as a body has them."""
    values = {name: read(name, text) for name, text in query.items() if is_option(name)}
    own = {name.removeprefix(PARAMETER_PREFIX): value for name, value in values.items() if name not in OPTIONS}
    return {name: value for name, value in values.items() if name in OPTIONS} | ({"parameters": own} if own else {})


def service_options(metadata: str | None, webhook: str | None) -> dict[str, Any]:
    """The options that only a service has."""
    given = {"metadata": metadata and json_value(metadata, "metadata"), "webhook": webhook}
    return {name: value for name, value in given.items() if value is not None}
