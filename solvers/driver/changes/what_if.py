"""`apply_changes`: merge, follow the references, validate, and carry the answer over."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from solvers.core import values
from solvers.core.errors import Fault, InvalidInput, shown
from solvers.core.kind import Solution
from solvers.core.problem import Problem
from solvers.driver.changes.merging import REMOVED, Merger
from solvers.driver.changes.references import Dangling, followed, moves
from solvers.driver.documents import create_problem
from solvers.driver.registry import KINDS

POINTER = "/changes"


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
        for first, *steps in (path.split("/") for path in paths if moved):
            if first == "solution":
                solution = followed(solution, steps, moved, "", drop=True)
            elif isinstance(fields := followed(fields, [first, *steps], moved, "", drop=False), Dangling):
                target = f"{shown(fields.reference)} in {name}"
                detail = f"{fields.pointer} points at {target}, which is removed. Change or remove that too."
                raise InvalidInput(detail, f"{POINTER}/{name}")
    changed = _created(fields, kind.name, merger.origins, changes)
    return changed, solution if solution is not None and _is_of_use(changed, solution) else None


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
