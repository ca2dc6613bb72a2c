"""`apply_changes`: merge, follow the references, validate, and carry the answer over."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from solvers.core import values
from solvers.core.errors import Fault, InvalidInput, shown
from solvers.core.kind import Solution
from solvers.core.problem import Problem
from solvers.driver.changes.merging import REMOVED, Merger
from solvers.driver.changes.references import followed, moves
from solvers.driver.documents import create_problem
from solvers.driver.registry import KINDS

POINTER = "/changes"
MAX_LISTED = 50  # places that point at one removed item


def apply_changes(
    problem: Problem[Any], solution: Solution | None, changes: Any
) -> tuple[Problem[Any], Solution | None]:
    """A changed copy of an instance, and its `solution` as an `initial_solution` for the copy, if it is of use.

    Raises `InvalidInput`, with pointers into the changes.
    """
    kind, old, merger = KINDS[problem.kind], problem.to_json(), Merger()
    values.record(changes, POINTER, (), kind.instance_schema["properties"])
    fields = merger.merge(old, changes, kind.instance_schema, "", POINTER)
    for name, paths in kind.references.items():
        if name not in changes or not isinstance(fields[name], list) or not old.get(name):
            continue
        moved = moves(old[name], fields[name])
        lost: dict[str, Any] = {}
        for first, *steps in (path.split("/") for path in paths if moved):
            if first == "solution":
                solution = followed(solution, steps, moved, "", {})
            else:
                new = followed(fields, [first, *steps], moved, "", lost)
                fields = fields if lost else new
        if lost:
            raise InvalidInput.of(_dangling(lost, name, old[name]))
    changed = _created(fields, kind.name, merger.origins, changes)
    return changed, solution if solution is not None and _is_of_use(changed, solution) else None


def _dangling(lost: dict[str, Any], field: str, items: list[Any]) -> list[Fault]:
    """For each removed item, all that still points at it."""
    places: dict[str, list[str]] = {}
    for pointer, reference in lost.items():
        item = reference if isinstance(reference, str) else items[reference]
        name = item if isinstance(item, str) else item.get("name")
        places.setdefault(shown(name) if name else f"Entry {reference}", []).append(pointer)
    detail = "{} is removed from {}, but is still named at {}. Change or remove what names it, or keep it."
    return [
        Fault(detail.format(item, field, ", ".join(pointers[:MAX_LISTED])), f"{POINTER}/{field}")
        for item, pointers in places.items()
    ]


def _created(fields: dict[str, Any], kind: str, origins: dict[str, str], changes: Any) -> Problem[Any]:
    kept = {
        name: [index for index, item in enumerate(items) if item is not REMOVED]
        for name, items in fields.items()
        if name in changes and isinstance(items, list)
    }

    def located(fault: Fault) -> Fault:
        _, name, index, rest = [*(fault.pointer or "").split("/", 3), "", "", ""][:4]
        if index.isdigit() and int(index) < len(kept.get(name, ())):
            index = str(kept[name][int(index)])
        if origin := origins.get(f"/{name}/{index}"):
            return replace(fault, pointer=f"{origin}/{rest}".rstrip("/"))
        place = "/".join(("", name, index, rest)).rstrip("/")
        detail = f"In the changed instance{f', at {place}' if place else ''}: {fault.detail}"
        return Fault(detail, f"{POINTER}/{name}" if name in changes else POINTER)

    try:
        return create_problem(fields | {name: [fields[name][k] for k in kept[name]] for name in kept}, kind)
    except InvalidInput as error:
        raise type(error).of([located(each) for each in error.faults]) from None


def _is_of_use(problem: Problem[Any], solution: Solution) -> bool:
    if problem.awaits_roads:  # it cannot be judged yet
        return True
    try:
        answer, _ = problem.read_start(solution, "")
    except InvalidInput:
        return False
    return problem.repairs_starts or problem.check(answer).feasible
