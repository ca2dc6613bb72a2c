"""From uploaded bytes and query parameters to a validated problem and its options.

The API and `tourflow solve` both come through here, so they accept exactly the same input.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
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
    Unreadable,
    create_problem,
    formats,
    initial_answer,
    kind_of_json,
    require_options_within,
    resolve_options,
)
from solvers.formats import HINTS, Upload
from solvers.formats.hints import faults_in

PARAMETER_PREFIX = "parameters."
JSON_OPTIONS = ("parameters", "initial_solution")  # in a query, these hold JSON
QUERY_NAMES = (*(each.name for each in (*SCALAR_OPTIONS, *HINTS)), *JSON_OPTIONS)
SIDE_FIELDS = ("options", "initial_solution", "solution")  # multipart fields that are not the instance

InstanceFinder = Callable[[str], Problem[Any]]


@dataclass(frozen=True)
class Submission:
    problem: Problem[Any]
    options: Options  # resolved
    solution: dict[str, Any] | None = None  # to be scored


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
    hints = {each.name: typed(each, query[each.name]) for each in HINTS if each.name in query}
    require_known((name for name in query if not name.startswith(PARAMETER_PREFIX)), QUERY_NAMES)
    side = _side_uploads(uploads, checking)
    form_options = _form_options(side["options"], limits) if "options" in side else None
    with _as_parameters(query):  # before the instance, which may take long to read
        require_options_within(_query_options(query), limits)
    if isinstance(form_options, dict):
        require_options_within(form_options, limits)
    files = [each for each in uploads if each.field not in SIDE_FIELDS]
    if len(files) == 1:  # several are unzipped by their reader, within one limit for all
        files = [replace(files[0], data=formats.unzipped(files[0].data, limits))]
    if all(not each.data or each.data.isspace() for each in files):
        raise Unreadable("The body is empty. Send an instance as JSON, or a file: curl --data-binary @FILE.")

    body: dict[str, Any]
    vet = partial(require_options_within, limits=limits)
    document = formats.json_document(files[0].data, limits, vet, "columns" not in hints) if len(files) == 1 else None
    if document is None or formats.is_geojson(document):
        problem, body = formats.read_instance(files, kind, hints, limits, document), {}
    else:
        for name in hints:
            raise InvalidInput(f"{name} applies to files. With a JSON instance, say it in the body.", parameter=name)
        problem, body = _from_json(kind, document, checking, find_instance)
    problem.require_within(limits)

    given = dict(body.get("options") or {})
    if form_options is not None:
        _add(given, OPTIONS[problem.kind]().read(form_options, "/options"))
    if "initial_solution" in side:
        _add(given, {"initial_solution": formats.read_solution_file(side["initial_solution"], problem, limits)})
    if "solution" in side:
        _add(body, {"solution": formats.read_solution_file(side["solution"], problem, limits)}, "")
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
    with faults_in("options", pointers=True):
        document = formats.json_document(upload.data, limits)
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
