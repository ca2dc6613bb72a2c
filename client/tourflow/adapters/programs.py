"""What the adapters share: writing an integer program, and solving it."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from math import inf
from typing import Any

from tourflow.client import Client
from tourflow.records import Job, Result

MAX_NAME_LENGTH = 200


def unique_names(labels: Iterable[object]) -> list[str]:
    """The labels as text, so that an explanation speaks of them; a number is added to one that repeats."""
    names: dict[str, None] = {}
    for k, label in enumerate(labels):
        name = str(label)[:MAX_NAME_LENGTH]
        while not name or name in names:
            name += f"#{k}"
        names[name] = None
    return list(names)


def limits(lower: float | None, upper: float | None) -> dict[str, float]:
    """Of a variable or a row. The client refuses an infinity on the wrong side."""
    return {"lower": -inf if lower is None else float(lower), "upper": inf if upper is None else float(upper)}


def solve_program(client: Client, model: Mapping[str, Any], options: Mapping[str, Any], verbose: bool = False) -> Job:
    """Solve it and wait. Ctrl-C stops the job too. An option of None is left out."""
    if not model["variables"]:  # the service wants one, and then still judges the rows
        model = {**model, "variables": [{"name": "nothing", "type": "continuous", "upper": 0}]}
    job = client.submit("integer", model, **{name: value for name, value in options.items() if value is not None})
    try:
        if verbose:
            print(f"Tourflow job {client.url}/#/jobs/{job.id}")
            for now in filter(None, (event.progress for event in client.events(job))):
                print(f"{now.seconds:8.2f} s  objective {now.objective}  bound {now.bound}")
        job = client.wait(job)
    except KeyboardInterrupt:
        client.cancel(job)
        raise
    if verbose:
        print(message(job.result))
    for warning in job.result.warnings:
        warnings.warn(warning, stacklevel=3)
    return job


def is_solved(result: Result) -> bool:
    """Optimal, or within the gap that was asked for, which these libraries call optimal too."""
    return result.status == "optimal" or (result.status == "feasible" and result.stop_reason == "target_gap")


def message(result: Result) -> str:
    return f"{result.status} ({result.stop_reason}). {result.explanation or ''}".strip()
