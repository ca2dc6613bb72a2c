"""The parts of an instance as a message should name them: in the caller's words where there are any."""

from __future__ import annotations

from collections.abc import Iterable

from solvers.routing.model.instance import RoutingInstance, VisitKind


def figure(value: float) -> str:
    return f"{round(float(value), 6):,.15g}"


def place_name(problem: RoutingInstance, place: int) -> str:
    return f"place {place}" if problem.names is None else problem.names[place]


def vehicle_name(problem: RoutingInstance, vehicle: int) -> str:
    return problem.vehicle_names[vehicle] or f"vehicle {vehicle}"


def job_name(problem: RoutingInstance, job: int) -> str:
    if name := problem.job_names[job]:
        return name
    places = [place_name(problem, problem.task_place[task[job]]) for task in problem.job_tasks]
    if job < problem.stop_count:
        return f"stop {job}" + (f" ({places[0]})" if problem.names else "")
    return f"shipment {job - problem.stop_count}" + (" ({} to {})".format(*places) if problem.names else "")


def task_name(problem: RoutingInstance, task: int) -> str:
    name, kind = job_name(problem, problem.task_job[task]), VisitKind(problem.visit_of(task)[0])
    return name if kind is VisitKind.STOP else f"the {kind.name.lower()} of {name}"


def sentence(text: str) -> str:
    """With a capital, unless it begins with a name of the caller's."""
    ours = text.startswith(("the ", "stop ", "shipment ", "vehicle ", "route ", "break ", "no "))
    return (text[0].upper() + text[1:] if ours else text) + "."


def a_few(names: Iterable[str], count: int, most: int = 3) -> str:
    """The first of `count` names. Only those are taken from `names`."""
    shown = [name for _, name in zip(range(most), names, strict=False)]
    if count > most:
        shown.append(f"{count - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
