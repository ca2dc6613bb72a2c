"""The body of a batch: requests of any type, and options for all of them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from service.intake.annotations import ANNOTATIONS, read_annotations
from service.intake.schemas import BatchRequest
from service.intake.submission import JobFinder, Submission, read_request
from solvers import KINDS, InvalidInput, Limits, Unreadable, Upload, json_document, near_miss, shown


@dataclass(frozen=True)
class Batch:
    requests: list[Any]  # not yet validated
    defaults: dict[str, Any]  # for their options
    annotations: dict[str, Any]


def read_batch(uploads: Sequence[Upload], limits: Limits, webhook_hosts: Collection[str]) -> Batch:
    document = json_document(uploads[0].data, limits) if len(uploads) == 1 else None
    if document is None:
        raise Unreadable('A batch is JSON, such as {"jobs": [{"type": "tsp", "coordinates": [[0, 0], [4, 3]]}]}.')
    body = BatchRequest().read(document)
    options = body.get("options") or {}
    own = read_annotations(options, webhook_hosts) | {"label": options.get("label")}
    return Batch(body["jobs"], {name: options[name] for name in options if name not in ANNOTATIONS}, own)


def read_member(
    request: Any, batch: Batch, limits: Limits, find_job: JobFinder, webhook_hosts: Collection[str]
) -> Submission:
    if not isinstance(request, dict):
        raise InvalidInput(f"Expected an object with a type and an instance's fields; found {shown(request)}.", "")
    kind = request.get("type")
    if not (isinstance(kind, str) and kind in KINDS):
        detail = f"type must be one of {', '.join(KINDS)}; found {shown(kind)}.{near_miss(kind, KINDS)}"
        raise InvalidInput(detail, "/type")
    document = {name: value for name, value in request.items() if name != "type"}
    return read_request(kind, document, batch.defaults, limits, find_job, webhook_hosts)


@contextmanager
def faults_of_member(place: int) -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        faults = [replace(each, pointer=f"/jobs/{place}{each.pointer or ''}") for each in error.faults]
        raise type(error).of(faults) from None
