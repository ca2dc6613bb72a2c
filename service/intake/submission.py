"""From uploaded bytes and query parameters to a validated problem and its options.

The API and `tourflow solve` both come through here, so they accept exactly the same input.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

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
JSON_OPTIONS = ("parameters", "initial_solution")  # in a query, these hold JSON
SIDE_FIELDS = ("options", "initial_solution", "solution")  # multipart fields that are not the instance

InstanceFinder = Callable[[str], Problem[Any]]


@dataclass(frozen=True)
class Submission:
    problem: Problem[Any]
    options: Options  # resolved
    solution: dict[str, Any] | None = None  # to be scored


def query_names() -> list[str]:
    return [*(each.name for each in (*SCALAR_OPTIONS, *file_parameters())), *JSON_OPTIONS]


def read_submission(
    kind: str | None,
    uploads: Sequence[Upload],
    query: Mapping[str, str],
    limits: Limits,
    *,
    checking: bool = False,
    find_instance: InstanceFinder | None = None,
) -> Submission:
    """Validate a request. Without a `kind`, the content decides. Raises `InvalidInput`.

    Only when `checking` may it bring a `solution`. `find_instance` resolves `instance_from`.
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
        problem, body = _from_json(kind, content, checking, find_instance)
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
    return Submission(problem, _resolved(problem, given, query, limits), body.get("solution"))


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
    return {each.name: typed(each, query[each.name]) for each in SCALAR_OPTIONS if each.name in query}


def _from_json(
    kind: str | None, document: Any, checking: bool, find_instance: InstanceFinder | None
) -> tuple[Problem[Any], dict[str, Any]]:
    """The problem, and what else the body holds."""
    if isinstance(document, dict) and "instance_from" in document:
        if find_instance is None or not isinstance(document["instance_from"], str):
            raise InvalidInput("instance_from is the id of a job on a running service.", "/instance_from")
        problem = find_instance(document["instance_from"])
        if kind not in (None, problem.kind):
            raise InvalidInput(f"That job is a {problem.kind} problem: post to /v1/{problem.kind}.", "/instance_from")
        return problem, FROM_JOB[problem.kind, checking]().read(document)
    kind = kind_of_json(document, kind)
    envelope = ENVELOPES[kind, checking]()
    body = envelope.read({name: document[name] for name in envelope.fields if name in document})
    return create_problem(document, kind, envelope.fields), body


def _add(known: dict[str, Any], more: Mapping[str, Any], pointer: str = "/options") -> None:
    for name, value in more.items():
        if name in known:
            raise InvalidInput(
                f"{name} is given twice. Give it in the body or in the query, not both.", f"{pointer}/{name}"
            )
        known[name] = value


def _resolved(problem: Problem[Any], given: dict[str, Any], query: Mapping[str, str], limits: Limits) -> Options:
    """Merge the query's options with the body's, and check them against the method."""
    _add(given, _query_options(query))
    _add(given, {name: json_value(query[name], name) for name in JSON_OPTIONS if name in query})
    method = METHODS.get(given.get("method", "auto"))
    declared = {each.name: each for each in method.parameters if each.applies_to(problem.kind)} if method else {}
    for key, text in query.items():
        if key.startswith(PARAMETER_PREFIX) and isinstance(given.setdefault("parameters", {}), dict):
            name = key.removeprefix(PARAMETER_PREFIX)
            value = typed(declared[name], text, key) if name in declared else text
            _add(given["parameters"], {name: value}, "/options/parameters")
    with _as_parameters(query):
        options = resolve_options(problem, Options(**given), limits)
        initial_answer(problem, options)
    return options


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
