"""From uploaded bytes and query parameters to a validated problem and its options.

The API and `tourflow solve` both come through here, so they accept exactly the same input.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from service.intake.annotations import ANNOTATIONS, WEBHOOK, read_annotations
from service.intake.fields import Strict
from service.intake.query import json_value, require_known, typed
from service.intake.schemas import ENVELOPES, FROM_JOB, OPTIONS
from solvers import (
    METHODS,
    SCALAR_OPTIONS,
    InvalidInput,
    Limits,
    Options,
    Problem,
    Upload,
    apply_changes,
    create_problem,
    file_parameters,
    initial_answer,
    json_document,
    kind_of_json,
    read_input,
    read_solution_file,
    require_options_within,
    resolve_options,
)

PARAMETER_PREFIX = "parameters."
JSON_OPTIONS = ("parameters", "initial_solution", "metadata")  # in a query, these hold JSON
SIDE_FIELDS = ("options", "initial_solution", "solution")  # multipart fields that are not the instance

PLAIN_OPTIONS = (*SCALAR_OPTIONS, WEBHOOK)

# From a job's id to its instance and, if the flag asks for it, its solution.
JobFinder = Callable[[str, bool], tuple[Problem[Any], dict[str, Any] | None]]


@dataclass(frozen=True)
class Submission:
    problem: Problem[Any]
    options: Options  # resolved
    solution: dict[str, Any] | None = None  # to be scored
    annotations: dict[str, Any] = field(default_factory=dict)  # metadata, webhook, origin and changes


def query_names() -> list[str]:
    return [*(each.name for each in (*PLAIN_OPTIONS, *file_parameters())), *JSON_OPTIONS]


def read_submission(
    kind: str | None,
    uploads: Sequence[Upload],
    query: Mapping[str, str],
    limits: Limits,
    *,
    checking: bool = False,
    find_job: JobFinder | None = None,
    webhook_hosts: Collection[str] = (),
) -> Submission:
    """Validate a request. Without a `kind`, the content decides. Raises `InvalidInput`.

    Only when `checking` may it bring a `solution`. `find_job` resolves `instance_from`.
    """
    parameters = {each.name: typed(each, query[each.name]) for each in file_parameters() if each.name in query}
    require_known((name for name in query if not name.startswith(PARAMETER_PREFIX)), query_names())
    side = _side_uploads(uploads, checking)
    form_options = _form_options(side["options"], limits) if "options" in side else None
    with _as_parameters(query):  # before the instance, which may take long to read
        require_options_within(_query_options(query), limits)
    if isinstance(form_options, dict):
        require_options_within(form_options, limits)
    content = read_input([each for each in uploads if each.field not in SIDE_FIELDS], kind, parameters, limits)
    body: dict[str, Any] = {}
    if isinstance(content, Problem):
        problem = content
    else:
        problem, body = _from_json(kind, content, checking, find_job)
        problem.require_within(limits)
        if content.warnings:
            problem = replace(problem, warnings=[*content.warnings, *problem.warnings])

    given = dict(body.get("options") or {})
    if form_options is not None:
        _add(given, OPTIONS[problem.kind]().read(form_options, "/options"))
    if "initial_solution" in side:
        _add(given, {"initial_solution": read_solution_file(side["initial_solution"], problem, limits)})
    if "solution" in side:
        _add(body, {"solution": read_solution_file(side["solution"], problem, limits)}, "")
    _add_from_query(given, query, problem.kind)
    with _as_parameters(query):
        return _resolved(problem, body, given, limits, webhook_hosts)


def read_request(
    kind: str,
    document: dict[str, Any],
    defaults: Mapping[str, Any],
    limits: Limits,
    find_job: JobFinder,
    webhook_hosts: Collection[str],
) -> Submission:
    """Like `read_submission`, for a JSON body that is already parsed. `defaults` are options."""
    problem, body = _from_json(kind, document, False, find_job)
    problem.require_within(limits)
    return _resolved(problem, body, {**defaults, **(body.get("options") or {})}, limits, webhook_hosts)


def _side_uploads(uploads: Sequence[Upload], checking: bool) -> dict[str, Upload]:
    side: dict[str, Upload] = {}
    for each in uploads:
        if each.field in SIDE_FIELDS:
            _add(side, {each.field: each}, "")
    if "solution" in side and not checking:
        raise InvalidInput("To start from a solution, call it initial_solution; to score it, use /check.", "/solution")
    return side


def _form_options(upload: Upload, limits: Limits) -> Any:
    document = json_document(upload.data, limits, file="options")
    if document is None:
        raise InvalidInput('The form field options must be a JSON object, such as {"seed": 1}.', "/options")
    return document


def _query_options(query: Mapping[str, str]) -> dict[str, Any]:
    return {each.name: typed(each, query[each.name]) for each in PLAIN_OPTIONS if each.name in query}


def _from_json(
    kind: str | None, document: Any, checking: bool, find_job: JobFinder | None
) -> tuple[Problem[Any], dict[str, Any]]:
    """The problem, and what else the body holds. After changes, that includes the earlier answer as `start`."""
    if isinstance(document, dict) and "instance_from" in document:
        if find_job is None or not isinstance(document["instance_from"], str):
            raise InvalidInput("instance_from is the id of a job on a running service.", "/instance_from")
        problem, solution = find_job(document["instance_from"], document.get("changes") is not None)
        if kind not in (None, problem.kind):
            raise InvalidInput(f"That job is a {problem.kind} problem: post to /v1/{problem.kind}.", "/instance_from")
        body = _reader(FROM_JOB[problem.kind, checking]).read(document)
        if body.get("changes") is not None:
            problem, body["start"] = apply_changes(problem, solution, body["changes"])
        return problem, body
    if isinstance(document, dict) and "changes" in document:
        raise InvalidInput("changes needs instance_from, the id of the job whose instance to change.", "/changes")
    kind = kind_of_json(document, kind)
    envelope = _reader(ENVELOPES[kind, checking])
    body = envelope.read({name: document[name] for name in envelope.fields if name in document})
    return create_problem(document, kind, envelope.fields), body


@cache
def _reader(schema: type[Strict]) -> Strict:
    """Making one takes longer than reading a small request with it."""
    return schema()


def _add(known: dict[str, Any], more: Mapping[str, Any], pointer: str = "/options") -> None:
    for name, value in more.items():
        if name in known:
            raise InvalidInput(
                f"{name} is given twice. Give it in the body or in the query, not both.", f"{pointer}/{name}"
            )
        known[name] = value


def _add_from_query(given: dict[str, Any], query: Mapping[str, str], kind: str) -> None:
    _add(given, _query_options(query))
    _add(given, {name: json_value(query[name], name) for name in JSON_OPTIONS if name in query})
    method = METHODS.get(given.get("method", "auto"))
    declared = {each.name: each for each in method.parameters if each.applies_to(kind)} if method else {}
    for key, text in query.items():
        if key.startswith(PARAMETER_PREFIX) and isinstance(given.setdefault("parameters", {}), dict):
            name = key.removeprefix(PARAMETER_PREFIX)
            value = typed(declared[name], text, key) if name in declared else text
            _add(given["parameters"], {name: value}, "/options/parameters")


def _resolved(
    problem: Problem[Any], body: dict[str, Any], given: dict[str, Any], limits: Limits, webhook_hosts: Collection[str]
) -> Submission:
    """Check the `given` options against the method."""
    kept = read_annotations(given, webhook_hosts)
    kept |= {"origin": body.get("instance_from"), "changes": body.get("changes")}
    own = {name: value for name, value in given.items() if name not in ANNOTATIONS}
    options = resolve_options(problem, Options(**own), limits)
    initial_answer(problem, options)
    if "initial_solution" not in given and "initial_solution" in METHODS[options.method].honours:
        options = replace(options, initial_solution=body.get("start"))
    return Submission(problem, options, body.get("solution"), kept)


@contextmanager
def _as_parameters(query: Mapping[str, str]) -> Iterator[None]:
    """A fault in an option that came in the query names that parameter too."""
    try:
        yield
    except InvalidInput as error:
        name = (error.faults[0].pointer or "").removeprefix("/options/").replace("/", ".")
        if name in query:
            raise InvalidInput.of([replace(error.faults[0], parameter=name)]) from None
        raise
