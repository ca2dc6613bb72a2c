"""`tourflow batch`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, BinaryIO

import click

from service.cli import flags, outputs, runners
from service.cli.exits import Exit, exits
from service.cli.jobs import batch_exit, batch_table
from service.cli.progress import ProgressLine
from service.cli.summary import printable
from service.runtime.settings import Settings
from solvers import InvalidInput, Limits, Upload, json_document
from tourflow.sweep import in_terms_of


@flags.solving_command(epilog="Exit codes: 0 the jobs ran, 1 one of them or the service failed, 2 bad input.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=click.File("rb"))
@click.option("--json", "as_json", is_flag=True, help="Print the whole batch as JSON, with its solutions.")
@exits
def batch(
    *,
    files: tuple[BinaryIO, ...],
    url: str | None,
    metadata: str | None,
    webhook: str | None,
    detach: bool,
    as_json: bool,
    quiet: bool,
    parameters: tuple[str, ...],
    kind: str | None,
    **declared: str | bool | None,
) -> Exit:
    """Solve many instances on a service, as one batch.

    Each FILE is an instance of any type, whose job is labelled with its name, or JSON as POST /v1/batches takes it.
    A job's own options count before the flags. Ctrl-C cancels the batch and keeps its answers.
    """
    client, query = flags.client_at(url), flags.query_of(declared, parameters)
    limits, defaults = flags.local_limits(Settings.load()), flags.options_of(query)
    reading = {name: text for name, text in query.items() if not flags.is_option(name)}
    jobs, places = [], []
    own: dict[str, Any] = {}  # the options of the batch itself
    for upload in map(flags.upload_of, files):
        document: Any = json_document(upload.data, limits, file=upload.name)
        if _is_batch(document):
            jobs += document["jobs"]
            places += [f"{upload.name}, job {k}" for k in range(len(document["jobs"]))]
            own |= document.get("options") or {}
        else:
            request = _instance(upload, kind, reading, limits)
            options = document.get("options") if isinstance(document, dict) else None
            jobs.append(request | {"options": {"label": defaults.get("label", upload.name), **(options or {})}})
            places.append(upload.name)
    with in_terms_of(places):
        accepted = client.submit_batch(jobs, **own | defaults | flags.service_options(metadata, webhook))
    if detach:
        click.echo(accepted.id)
        return Exit.SOLVED
    with ProgressLine(None, quiet) as progress:
        ended = runners.follow_batch(client, accepted, progress)
    if as_json:
        click.echo(outputs.json_line(ended.json), nl=False)
    elif not quiet:
        click.echo(batch_table(ended))
    return batch_exit(ended)


def _is_batch(document: Any) -> bool:
    """VROOM's requests have jobs too, but beside vehicles."""
    if not (isinstance(document, dict) and "jobs" in document and document.keys() <= {"jobs", "options"}):
        return False
    items = [document, *document["jobs"]] if isinstance(document["jobs"], list) else [None]
    if not all(isinstance(each, dict) and isinstance(each.get("options") or {}, dict) for each in items):
        raise InvalidInput("jobs is a list of objects, and options an object.", "/jobs")
    return True


def _instance(upload: Upload, kind: str | None, reading: Mapping[str, str], limits: Limits) -> dict[str, Any]:
    problem = flags.read_one(upload, kind, reading, limits).problem
    for warning in problem.warnings:  # the service sees only the instance that was read
        click.echo(printable(f"Warning: {upload.name}: {warning}"), err=True)
    return {"type": problem.kind, **problem.to_json()}
