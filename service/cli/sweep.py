"""`tourflow sweep`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any, BinaryIO

import click

from service.cli import flags, outputs, runners
from service.cli.exits import Exit, exits
from service.cli.progress import ProgressLine
from service.cli.summary import percent, table
from service.intake.roads import on_roads
from service.intake.submission import Submission
from service.runtime.settings import Settings
from solvers import METHODS, InvalidInput, Limits, Options, Problem, resolve_options, solve
from tourflow import File, Sweep
from tourflow.sweep import Trial, grid, named

_WRITERS: dict[str, Callable[[Sweep], bytes]] = {
    "csv": Sweep.csv,
    "svg": Sweep.plot,
    "json": lambda results: outputs.json_line(results.rows),
}


@flags.solving_command(epilog="Exit codes: 0 the runs were made, 1 one of them or the service failed, 2 bad input.")
@click.argument("files", metavar="FILE...", nargs=-1, type=click.File("rb"))
@click.option("--seeds", type=click.IntRange(1), metavar="N", help="Run the seeds 0 to N - 1.")
@click.option("--from", "origin", metavar="BATCH", help="In place of FILE, fetch a sweep that was run on the service.")
@click.option("--json", "as_json", is_flag=True, help="Print the table as JSON.")
@click.option("-o", "--output", "paths", type=flags.TARGET, multiple=True, help="Write the table, as csv or json.")
@click.option("--plot", type=flags.TARGET, help="Draw each run's objective and seconds, as SVG.")
@exits
def sweep(
    *,
    files: tuple[BinaryIO, ...],
    seeds: int | None,
    origin: str | None,
    url: str | None,
    metadata: str | None,
    webhook: str | None,
    detach: bool,
    as_json: bool,
    paths: tuple[Path, ...],
    plot: Path | None,
    quiet: bool,
    parameters: tuple[str, ...],
    kind: str | None,
    **declared: str | bool | None,
) -> Exit:
    """Compare methods, parameters and seeds on several instances.

    Each FILE is an instance, and the table has a row for each run.
    Separate values by commas: -m som,hopfield -p gain=5,10 -t 1,2 --seeds 5. A parameter goes to the methods that
    have it. With --url the runs are one batch on a service; else they run here, in turn. Ctrl-C keeps what has run.
    """
    if bool(files) == bool(origin):
        raise click.UsageError("Give either FILE or --from BATCH.")
    if seeds and declared["seed"]:
        raise click.UsageError("Give either --seeds N or --seed with a list.")
    settings = Settings.load()
    limits = flags.local_limits(settings)
    extras = flags.service_options(metadata, webhook)
    client = flags.client_at(url) if url or origin or extras or detach else None
    targets, uploads = outputs.targets(paths, None, plot, as_json), list(map(flags.upload_of, files))
    if detach and targets:
        raise click.UsageError("With --detach there is no table to write yet. Fetch it with: tourflow sweep --from ID")
    if odd := [target for target in targets if target.format not in _WRITERS]:
        raise InvalidInput(f"The table is csv or json; found {odd[0].path}.", parameter="output")
    outputs.require_writable(targets, inputs=[each.name for each in uploads])
    query = flags.query_of(declared, parameters)
    reading = {name: text for name, text in query.items() if not flags.is_option(name)}
    axes = flags.options_of(query, _values)
    axes |= {"methods": axes.pop("method", "auto"), "seeds": axes.pop("seed", seeds or 1)}

    with ProgressLine(None, quiet) as progress, _as_invalid_input():
        instances = named([File(each.data, each.name) for each in uploads])
        read = {
            name: flags.read_one(each, kind, reading, limits) for name, each in zip(instances, uploads, strict=True)
        }
        if client is None:
            on_road = {name: on_roads(each, settings.osrm_url, limits) for name, each in read.items()}
            results = _run_here(_planned(on_road, limits, **axes), progress)
        elif origin:
            progress.waiting("Waiting for the batch")
            results = Sweep.from_batch(client.wait(client.batch(origin, jobs=False)))
        else:
            batch = client.submit_sweep(_one_kind(read), instances, file_parameters=reading, **axes, **extras)
            if detach:
                click.echo(batch.id)
                return Exit.SOLVED
            results = Sweep.from_batch(runners.follow_batch(client, batch, progress))

    for target in sorted(targets, key=lambda each: each.is_standard_output):
        outputs.save(target, _WRITERS[target.format](results), progress.say)
    if not quiet and not any(target.is_standard_output for target in targets):
        click.echo("\n\n".join(map(_printed, [results.summary()] if paths else [results.rows, results.summary()])))
    return Exit.FAILED if any(row["status"] == "failed" for row in results.rows) else Exit.SOLVED


def _values(name: str, text: str) -> list[Any]:
    return [text] if name == "label" else [flags.value_of(name, each.strip()) for each in text.split(",")]


@contextmanager
def _as_invalid_input() -> Iterator[None]:
    """The client refuses a grid with a plain `ValueError`."""
    try:
        yield
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        raise InvalidInput(str(error)) from None


def _one_kind(instances: Mapping[str, Submission]) -> str:
    kinds = {each.problem.kind: name for name, each in instances.items()}
    if len(kinds) > 1:
        found = ", and ".join(f"{name} is {kind}" for kind, name in kinds.items())
        raise InvalidInput(f"A sweep is over one problem type; {found}.")
    return next(iter(kinds))


def _planned(
    instances: Mapping[str, Submission],
    limits: Limits,
    methods: Sequence[str],
    seeds: int | Sequence[int],
    parameters: Mapping[str, Any] | None = None,
    **options: Any,
) -> list[tuple[Trial, Problem[Any], Options]]:
    """Every run with its resolved options, so that a refusal comes before the first."""
    catalogue = [each.to_json() for each in METHODS.values()]
    points = grid(_one_kind(instances), catalogue, methods, parameters or {}, seeds, options)
    runs = []
    for (name, submission), settings in product(instances.items(), points):
        problem, trial = submission.problem, Trial(name, submission.problem.sense, settings)
        try:
            runs.append((trial, problem, resolve_options(problem, Options(**trial.options), limits)))
        except InvalidInput as error:
            raise InvalidInput(f"{trial}: {error.faults[0].detail}") from None
    return runs


def _run_here(runs: Sequence[tuple[Trial, Problem[Any], Options]], progress: ProgressLine) -> Sweep:
    for _, problem, options in runs:
        runners.load_solver(problem, options, progress)
    results: list[tuple[Trial, dict[str, Any]]] = []
    with runners.cancel_on_interrupt() as cancel:
        for trial, problem, options in runs:
            progress.count(len(results), len(runs))
            try:
                result = (
                    {"status": "cancelled"} if cancel.is_set() else solve(problem, options, cancel=cancel).to_json()
                )
            except Exception as error:  # as on a service, a method's fault costs only its own run
                progress.say(f"{trial} failed: {error!r}")
                result = {"status": "failed"}
            results.append((trial, result))
    return Sweep.from_results(results)


def _printed(rows: Sequence[Mapping[str, Any]]) -> str:
    """Without the columns that are empty, or too wide to be of use on a terminal."""
    names = [name for name in rows[0] if name != "job" and any(row[name] is not None for row in rows)]
    return "\n".join(table({name: [_cell(name, row[name]) for row in rows] for name in names}))


def _cell(column: str, value: Any) -> Any:
    if column in ("gap", "excess", "mean_excess"):
        return percent(value)
    return round(value, 3) if column.endswith("seconds") and value else str(value) if isinstance(value, bool) else value
