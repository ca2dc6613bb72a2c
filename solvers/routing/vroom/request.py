"""The form of a request to VROOM. A field that has no meaning here is refused by name."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from solvers.core import values
from solvers.core.errors import InvalidInput, shown
from solvers.routing.model.instance import Visit, VisitKind

STEP_KINDS = {
    "job": VisitKind.STOP,
    "pickup": VisitKind.PICKUP,
    "delivery": VisitKind.DELIVERY,
    "break": VisitKind.BREAK,
}
FORCED_TIMES = ("service_at", "service_after", "service_before")
MAX_EXPLORATION = 5

_TASK = (
    "description", "location", "location_index", "setup", "service", "setup_per_type", "service_per_type",
    "time_windows",
)  # fmt: skip
_VEHICLE = (
    "description", "type", "profile", "start", "start_index", "end", "end_index", "capacity", "skills", "time_window",
    "breaks", "costs", "speed_factor", "max_tasks", "max_travel_time", "max_distance", "steps",
)  # fmt: skip


class Item(NamedTuple):
    """An object of the request, and its pointer."""

    fields: Mapping[str, Any]
    at: str

    def get(self, field: str, default: Any = None) -> Any:
        return default if self.fields.get(field) is None else self.fields[field]

    def part(self, field: str, required: Collection[str], optional: Collection[str]) -> Item:
        return _item(self.get(field, {}), f"{self.at}/{field}", required, optional)

    def parts(self, field: str, required: Collection[str], optional: Collection[str]) -> list[Item]:
        listed = values.listed(self.get(field, []), at := f"{self.at}/{field}")
        return [_item(each, f"{at}/{k}", required, optional) for k, each in enumerate(listed)]

    def number(self, field: str, default: float = 0, least: float = 0, most: float = values.MAX_MAGNITUDE) -> float:
        if not least <= (number := values.number(self.get(field, default), f"{self.at}/{field}")) <= most:
            span = f"from {least:g} to {most:g}" if most < values.MAX_MAGNITUDE else f"of {least:g} or more"
            raise InvalidInput(f"Expected a number {span}, found {shown(self.get(field))}.", f"{self.at}/{field}")
        return number

    def whole(self, field: str, default: int = 0, least: int = 0, most: float = values.MAX_MAGNITUDE) -> int:
        if (number := self.number(field, default, least, most)) % 1:
            raise InvalidInput(f"Expected a whole number, found {number:g}.", f"{self.at}/{field}")
        return int(number)

    def flag(self, field: str) -> bool:
        return values.flag(self.get(field, False), f"{self.at}/{field}")


def _item(value: Any, at: str, required: Collection[str], optional: Collection[str]) -> Item:
    item = Item(values.record(value, at, required, optional), at)
    if "id" in item.fields and not (type(item.fields["id"]) is int and -(2**63) <= item.fields["id"] < 2**64):
        raise InvalidInput(f"An id is a whole number of 64 bits; found {shown(item.fields['id'])}.", f"{at}/id")
    for field in ("description", "profile", "type"):
        if not isinstance(item.get(field, ""), str):
            raise InvalidInput(f"Expected a string, found {shown(item.get(field))}.", f"{at}/{field}")
    return item


class Steps(NamedTuple):
    """A vehicle's given route. `items` has its start, each visit and its end."""

    vehicle: int
    visits: list[Visit]
    items: list[Item]


class Request:
    """`tasks` and `owners`, their jobs or shipments, are numbered as a routing instance numbers its tasks."""

    def __init__(self, document: Any) -> None:
        self.root = _item(document, "", ["vehicles"], ["jobs", "shipments", "matrices", "matrix", "options"])
        self.options = self.root.part("options", (), ("g", "c", "l", "t", "x"))
        self.geometry, self.plan_mode = self.options.flag("g"), self.options.flag("c")
        self.vehicles = self.root.parts("vehicles", ["id"], _VEHICLE)
        if not self.vehicles:
            raise InvalidInput("vehicles needs at least one entry.", "/vehicles")
        self.breaks = [
            each.parts("breaks", ["id"], ["description", "service", "time_windows", "max_load"])
            for each in self.vehicles
        ]
        self.costs = [
            each.part("costs", (), ["fixed", "per_hour", "per_task_hour", "per_km"]) for each in self.vehicles
        ]
        self.jobs = self.root.parts("jobs", ["id"], [*_TASK, "delivery", "pickup", "amount", "skills", "priority"])
        self.shipments = self.root.parts("shipments", ["pickup", "delivery"], ["amount", "skills", "priority"])
        ends = [each.part(end, ["id"], _TASK) for each in self.shipments for end in ("pickup", "delivery")]
        self.tasks, self.owners = self.jobs + ends, self.jobs + [each for each in self.shipments for _ in range(2)]
        self.has_matrices = bool(self.root.get("matrices") or self.root.get("matrix"))

    def type_of(self, task: int) -> str:
        return "job" if task < len(self.jobs) else ("pickup", "delivery")[(task - len(self.jobs)) % 2]

    @cached_property
    def index_by_id(self) -> dict[str, dict[int, int]]:
        """For each type of task, the index of each id's job or shipment. It refuses an id that comes twice."""
        ends = self.tasks[len(self.jobs) :]
        return {"job": _by_id(self.jobs), "pickup": _by_id(ends[::2]), "delivery": _by_id(ends[1::2])}

    @cached_property
    def steps(self) -> list[Steps]:
        routes, seen = [], dict[tuple[int, ...], str]()
        for k, vehicle in enumerate(self.vehicles):
            if not (items := vehicle.parts("steps", ["type"], ["id", *FORCED_TIMES])):
                continue
            for item in items:
                for field in () if self.plan_mode else filter(item.fields.__contains__, FORCED_TIMES):
                    raise InvalidInput(f"{field} holds only in plan mode, at /vroom.", f"{item.at}/{field}")
            start = items.pop(0) if items[0].get("type") == "start" else Item({}, vehicle.at)
            end = items.pop() if items and items[-1].get("type") == "end" else Item({}, vehicle.at)
            known = self.index_by_id | {"break": _by_id(self.breaks[k])}
            visits = [_visit(item, known) for item in items]
            for item, visit in zip(items, visits, strict=True):
                if seen.setdefault(key := (*visit, k if visit[0] == VisitKind.BREAK else 0), item.at) != item.at:
                    raise InvalidInput(f"This step repeats {seen[key]}.", item.at)
            routes.append(Steps(k, visits, [start, *items, end]))
        return routes


def _by_id(items: list[Item]) -> dict[int, int]:
    known: dict[int, int] = {}
    for k, item in enumerate(items):
        if (first := known.setdefault(item.get("id"), k)) != k:
            raise InvalidInput(f"{items[first].at} has the id {item.get('id')} too.", f"{item.at}/id")
    return known


def _visit(step: Item, known: dict[str, dict[int, int]]) -> Visit:
    word = values.choice(step.get("type"), f"{step.at}/type", STEP_KINDS)
    if step.get("id") not in known[word]:
        raise InvalidInput(f"No {word} has the id {shown(step.get('id'))}.", f"{step.at}/id")
    return STEP_KINDS[word], known[word][step.get("id")]
