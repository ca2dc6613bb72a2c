"""`tourflow solve`."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import click

from service.cli import flags, outputs, runners
from service.cli.exits import EXIT_BY_STATUS, Exit, exits
from service.cli.progress import ProgressLine
from service.cli.summary import summary
from service.intake.roads import on_roads
from service.intake.submission import Submission, read_submission
from service.runtime.settings import Settings
from solvers import METHODS, InvalidInput, Limits, Options, Upload, apply_changes, download_formats, json_document
from tourflow import Client, File, Job

_OUTPUT_FORMATS = (*download_formats(), "json")
_EPILOG = (
    "Exit codes: 0 solved, 1 the solver or the service failed, 2 bad input, 3 infeasible, 4 unbounded, "
    "5 no solution found, 130 interrupted with no result."
)


@flags.solving_command(epilog=_EPILOG)
@click.argument("files", metavar="FILE...", nargs=-1, type=click.File("rb"))
@click.option("--from", "origin", metavar="JOB", help="In place of FILE, take the instance of this job on the service.")
@click.option("--changes", metavar="JSON|FILE", help="Solve a changed copy, starting from the earlier answer.")
@click.option("--json", "as_json", is_flag=True, help="Print the whole result as JSON, not the summary.")
@click.option(
    "-o", "--output", "paths", type=flags.TARGET, multiple=True, help="Write the solution; the suffix is its format."
)
@click.option("--output-format", type=click.Choice(_OUTPUT_FORMATS), help="The format, whatever the suffix.")
@click.option("--bom", is_flag=True, help="Begin CSV with a byte-order mark, so that Excel shows its accents.")
@click.option("--plot", type=flags.TARGET, help="Draw the answer and its convergence, as SVG.")
@click.option(
    "--initial-solution", "initial", type=click.File("rb"), metavar="FILE", help="Start from the solution in this file."
)
@exits
def solve(
    *,
    files: tuple[BinaryIO, ...],
    origin: str | None,
    changes: str | None,
    url: str | None,
    metadata: str | None,
    webhook: str | None,
    detach: bool,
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
    """Solve the instance in FILE, here or on a service.

    FILE is JSON, a table (CSV, TSV, xlsx), GeoJSON, TSPLIB, VRPLIB, MPS, LP or QUBO, gzipped or not;
    - is standard input. Ctrl-C stops the search and keeps the best answer.
    """
    if bool(files) == bool(origin):
        raise click.UsageError("Give either FILE or --from JOB.")
    if origin and changes and initial:
        raise click.UsageError("With --from and --changes, the search starts from that job's answer.")
    extras = flags.service_options(metadata, webhook)
    client = flags.client_at(url) if url or origin or extras or detach else None
    targets = outputs.targets(paths, output_format, plot, as_json)
    if detach and targets:
        raise click.UsageError("With --detach there is no result to write yet. Fetch it with: tourflow show ID")
    query, settings = flags.query_of(declared, parameters), Settings.load()
    limits = flags.local_limits(settings)
    uploads = list(map(flags.upload_of, files))
    outputs.require_writable(targets, inputs=[each.name for each in uploads])
    start = [flags.upload_of(initial, "initial_solution")] if initial else []
    edits = None if changes is None else _read_changes(changes, limits)

    stored = [Upload(outputs.json_line(client.instance(origin)), f"job {origin}")] if client and origin else []
    # The service may have a method that is not installed here.
    is_foreign = client is not None and query.get("method", "auto") not in METHODS
    known = {name: text for name, text in query.items() if not (is_foreign and flags.is_option(name))}
    submission = read_submission(kind, stored + uploads + start, known, limits)
    if edits is not None:
        problem, solution = apply_changes(submission.problem, submission.options.initial_solution, edits)
        submission = replace(
            submission, problem=problem, options=replace(submission.options, initial_solution=solution)
        )
    if origin:
        reference = {"instance_from": origin} | ({} if edits is None else {"changes": edits})
        uploads = [Upload(outputs.json_line(reference), "request.json")]
    sent = None if edits is not None and not origin else uploads + start
    submit = client and _submitter(client, submission, sent, query, extras)
    if submit and detach:
        click.echo(submit().id)
        return Exit.SOLVED
    if client is None or any(target.format != "json" for target in targets):  # files are written here
        submission = on_roads(submission, settings.osrm_url, limits)
    problem = submission.problem
    outputs.require_fitting(targets, problem)

    with ProgressLine(submission.options.time_limit, quiet) as progress:
        result = (
            runners.solve_there(client, submit, progress)
            if client and submit
            else runners.solve_here(submission, progress)
        )

    if not quiet and not any(target.is_standard_output for target in targets):
        click.echo(summary(problem, result))
    outputs.write(targets, problem, result, settings.osrm_url, progress.say, bom)
    return EXIT_BY_STATUS[result["status"]]


def _read_changes(given: str, limits: Limits) -> Any:
    is_inline = given.lstrip().startswith("{")
    try:
        data = given.encode(errors="replace") if is_inline else Path(given).read_bytes()
    except OSError as error:
        raise InvalidInput(f"Give a JSON object, or a file of one. {error}", parameter="changes") from None
    if not isinstance(changes := json_document(data, limits, file="--changes" if is_inline else given), dict):
        raise InvalidInput('Changes are a JSON object, such as {"demand": [20, 30]}.', parameter="changes")
    return changes


def _submitter(
    client: Client,
    submission: Submission,
    uploads: Sequence[Upload] | None,
    query: Mapping[str, str],
    extras: Mapping[str, Any],
) -> Callable[[], Job]:
    """What sends the job: as the `uploads`, or without them as it was changed here."""
    kind = submission.problem.kind
    if uploads is not None:
        files = [File(each.data, each.name, each.field) for each in uploads]
        return functools.partial(client.submit, kind, files, file_parameters=query, **extras)
    options = {name: value for name, value in vars(submission.options).items() if value != getattr(Options(), name)}
    options |= {**flags.options_of(query), **extras}
    return functools.partial(client.submit, kind, submission.problem.to_json(), **options)
