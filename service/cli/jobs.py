"""The commands that list, show, cancel and delete the jobs and batches of a service."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import click

from service.cli import flags, outputs, runners
from service.cli.exits import EXIT_BY_STATUS, Exit, exits
from service.cli.summary import percent, printable, short_name, summary, table
from solvers import KINDS, InvalidInput, create_problem
from tourflow import ApiError, Batch, Client, Job

_STATES = ("queued", "running", "completed", "failed", "cancelled")


@click.command()
@flags.url_flag
@click.option("--state", type=click.Choice(_STATES))
@click.option("--type", "kind", type=click.Choice(list(KINDS)))
@click.option("--label", help="Only jobs with this whole label.")
@click.option("--search", help="Only jobs with this text in their label.")
@click.option("--limit", type=click.IntRange(0), default=50, show_default=True, help="The most to list; 0 for all.")
@click.option("--json", "as_json", is_flag=True, help="Print each job as a line of JSON.")
@click.option("--solutions", is_flag=True, help="As --json, with each job's solution.")
@exits
def jobs(*, url: str | None, kind: str | None, limit: int, as_json: bool, solutions: bool, **filters: Any) -> Exit:
    """List the jobs on a service, newest first."""
    found = islice(flags.client_at(url).jobs(type=kind, solution=solutions, **filters), limit or None)
    if as_json or solutions:
        for job in found:
            click.echo(outputs.json_line(job.json), nl=False)
    else:
        click.echo(job_table(list(found)))
    return Exit.SOLVED


@click.command()
@click.argument("id")
@flags.url_flag
@click.option("--wait", is_flag=True, help="Wait until it has ended.")
@click.option("--json", "as_json", is_flag=True, help="Print the whole job or batch as JSON.")
@click.option("-o", "--output", "paths", type=flags.TARGET, multiple=True, help="Write a job's solution, by suffix.")
@exits
def show(*, id: str, url: str | None, wait: bool, as_json: bool, paths: tuple[Path, ...]) -> Exit:
    """Show a job with its best answer so far, or a batch."""
    client, targets = flags.client_at(url), outputs.targets(paths, None, None, False)
    outputs.require_writable(targets, ())
    found = _find(client, id)
    for target in targets:
        if isinstance(found, Batch):
            raise InvalidInput("This is a batch. Name one of its jobs, or use --json.", parameter="output")
        if target.format not in (formats := [*KINDS[found.type].downloads, "json"]):
            raise InvalidInput(f"For {found.type} the formats are {', '.join(formats)}.", parameter="output")
    if wait:
        found = client.wait(found)
    if as_json:
        click.echo(outputs.json_line(found.json), nl=False)
    elif not any(target.is_standard_output for target in targets):
        click.echo(batch_table(found) if isinstance(found, Batch) else _described(client, found))
    if isinstance(found, Batch):
        return batch_exit(found)
    for target in targets:
        is_whole = target.format == "json"
        data = outputs.json_line(found.json["result"]) if is_whole else client.download(found, target.format)
        outputs.save(target, data, lambda line: click.echo(line, err=True))
    return EXIT_BY_STATUS[runners.result_of(found)["status"]] if found.ended else Exit.SOLVED


@click.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@flags.url_flag
@exits
def cancel(*, ids: tuple[str, ...], url: str | None) -> Exit:
    """Stop jobs or batches, and keep their best answers."""
    client = flags.client_at(url)
    for found in [_find(client, each, whole=False) for each in ids]:
        click.echo(f"{found.id} {client.cancel(found).state}")
    return Exit.SOLVED


@click.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@flags.url_flag
@exits
def delete(*, ids: tuple[str, ...], url: str | None) -> Exit:
    """Stop jobs or batches, and forget them."""
    client = flags.client_at(url)
    for found in [_find(client, each, whole=False) for each in ids]:
        client.delete(found)
    return Exit.SOLVED


def _find(client: Client, id: str, whole: bool = True) -> Job | Batch:
    for fetch in (lambda: client.job(id, solution=whole), lambda: client.batch(id, jobs=whole)):
        try:
            return fetch()
        except ApiError as error:
            if error.status != 404:
                raise
    raise InvalidInput(f"{client.url} has no job or batch {id}. It may have expired, or belong to another key.")


def _described(client: Client, job: Job) -> str:
    facts = {"label": job.label, "from": job.origin and job.origin["job"], "batch": job.batch, "metadata": job.metadata}
    lines = [f"Job {job.id} is {job.state}.", *_facts(facts, job.webhook)]
    if job.has_result:
        lines += ["", summary(create_problem(client.instance(job), job.type), job.json["result"])]
    return "\n".join(lines)


def _facts(facts: dict[str, Any], webhook: dict[str, Any] | None) -> list[str]:
    if webhook:
        facts["webhook"] = f"{webhook['state']}, attempts {webhook['attempts']}. {webhook['error'] or ''}".strip()
    texts = {
        name: outputs.json_line(fact).decode().strip() if name == "metadata" else fact
        for name, fact in facts.items()
        if fact
    }
    return [f"  {name:<10} {printable(text)}" for name, text in texts.items()]


def job_table(jobs: Sequence[Job]) -> str:
    results = [job.json["result"] or {} for job in jobs]
    columns = {
        "id": [job.id for job in jobs],
        "created (UTC)": [job.json["created_at"][:19].replace("T", " ") for job in jobs],
        "type": [job.type for job in jobs],
        "state": [job.state for job in jobs],
        "status": [result.get("status") for result in results],
        "objective": [result.get("objective") for result in results],
        "gap": [percent(result.get("gap")) for result in results],
        "label": [short_name(job.label or "") for job in jobs],
    }
    return "\n".join(table(columns))


def batch_table(batch: Batch) -> str:
    counts = ", ".join(f"{count:,} {state}" for state, count in batch.counts.items() if count)
    facts = _facts({"metadata": batch.metadata}, batch.webhook)
    return "\n".join([f"Batch {batch.id} is {batch.state}: {counts}.", *facts, "", job_table(batch.jobs)])


def batch_exit(batch: Batch) -> Exit:
    return Exit.FAILED if batch.counts["failed"] else Exit.SOLVED
