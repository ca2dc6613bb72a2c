"""The declaration of the problem type `routing`."""

from solvers.core.kind import Kind
from solvers.core.schema import (
    AMOUNT,
    FLAG,
    NUMBER,
    NUMBER_OR_NULL,
    REFERENCE,
    TEXT,
    Schema,
    array_of,
    nullable,
    object_of,
    one_of,
)
from solvers.routing import outputs
from solvers.routing.files.readers import READERS
from solvers.routing.methods import METHODS
from solvers.routing.model.fields import MAX_DIMENSIONS, MAX_WINDOWS
from solvers.routing.model.obstacles import REASONS
from solvers.routing.model.problem import RoutingProblem
from solvers.routing.model.request import MAX_BREAKS, MAX_PRIORITY, ROUTING_METRICS
from solvers.routing.model.solution_json import VISIT_KINDS

Fields = dict[str, tuple[Schema, str]]


def _optional(fields: Fields) -> Fields:
    return {name: (nullable(schema), description) for name, (schema, description) in fields.items()}


_TIME: Schema = {"type": ["number", "string"], "minimum": 0}  # "08:30" is 510
_COUNT: Schema = {"type": "integer", "minimum": 0}
_WINDOW = array_of(nullable(_TIME), 2, 2)
_LOAD: Schema = {"anyOf": [AMOUNT, array_of(nullable(AMOUNT), 1, MAX_DIMENSIONS)]}
_SKILLS = array_of({"type": ["string", "integer"]})
_MATRIX = array_of(array_of(NUMBER_OR_NULL, 1), 1)
_BY_TYPE: Schema = {"type": "object", "additionalProperties": _TIME}
_PRIORITY: Schema = {"type": "integer", "minimum": 1, "maximum": MAX_PRIORITY}

_VISIT: Fields = {"place": (REFERENCE, "Where it is.")} | _optional(
    {
        "service": (_TIME, "How long it takes."),
        "setup": (_TIME, "Comes before the service, unless the vehicle is at this place already."),
        "service_by_type": (_BY_TYPE, "In place of `service`, for vehicles of each `type`."),
        "setup_by_type": (_BY_TYPE, "In place of `setup`, for vehicles of each `type`."),
        "windows": (array_of(_WINDOW, 1, MAX_WINDOWS), "When service may start, as pairs of times."),
        "lateness_cost": (AMOUNT, "Lets service start after the last window, at this cost for each unit of time."),
    }
)
_JOB = _optional(
    {
        "name": (TEXT, "For answers and messages, and to point at it."),
        "skills": (_SKILLS, "Its vehicle must have them all."),
        "vehicle": (REFERENCE, "The entry of `vehicles` that must serve it."),
        "penalty": (AMOUNT, "The cost of leaving it out. Without one it is required."),
        "priority": (_PRIORITY, "With `allow_unserved`, how many others it counts for; 1 by default."),
    }
)
_STOP = _optional(
    {
        "delivery": (_LOAD, "Boards when the trip begins, and leaves here."),
        "pickup": (_LOAD, "Boards here, and stays until the trip ends."),
        "release": (_TIME, "Its trip may not begin before this."),
    }
)
_SHIPMENT_END = object_of("ShipmentEnd", _VISIT, ["place"])
_SHIPMENT: Fields = {
    "pickup": (_SHIPMENT_END, "Where and when it boards."),
    "delivery": (_SHIPMENT_END, "Where and when it leaves."),
    "amount": (nullable(_LOAD), "What rides between the two."),
}
_BREAK: Fields = {"service": (_TIME, "How long it takes.")} | _optional(
    {
        "window": (array_of(_TIME, 2, 2), "When it may start."),
        "windows": (array_of(array_of(_TIME, 2, 2), 1, MAX_WINDOWS), "Several, in place of `window`."),
        "max_load": (_LOAD, "The most that may be on board during it."),
    }
)
_PROFILE = _optional(
    {
        "matrix": (_MATRIX, "In place of the instance's."),
        "durations": (_MATRIX, "In place of the instance's."),
        "costs": (_MATRIX, "What each arc costs, beside a vehicle's other costs."),
    }
)
_RELOAD: Fields = {
    "places": (array_of(REFERENCE, 1), "Where the vehicle may end one trip and begin the next."),
    "service": (nullable(_TIME), "How long that takes."),
}
_VEHICLE = _optional(
    {
        "name": (TEXT, "For answers and messages, and to point at it."),
        "count": (_COUNT, "How many there are: 1 by default, and as many as needed if null."),
        "type": (TEXT, "Picks its times from a visit's `service_by_type` and `setup_by_type`."),
        "profile": (TEXT, "The one of `profiles` by which it travels."),
        "start": (REFERENCE, "Its first place. Without one it starts at its first visit."),
        "end": (REFERENCE, "Its last place: `start` by default, and its last visit if null."),
        "capacity": (_LOAD, "A number, or one for each dimension."),
        "shift": (_WINDOW, "The earliest departure and the latest finish."),
        "max_duration": (_TIME, "From departure to finish."),
        "max_distance": (AMOUNT, "Of a route."),
        "max_driving": (_TIME, "The travel time of a route."),
        "max_stops": (_COUNT, "Stops, pickups and deliveries on a route."),
        "skills": (_SKILLS, "Those that it has."),
        "speed_factor": (AMOUNT, "Divides its travel times; 1 by default."),
        "fixed_cost": (AMOUNT, "Paid if it is used."),
        "distance_cost": (AMOUNT, "For each unit of distance; 1 by default."),
        "duration_cost": (AMOUNT, "For each unit of time from departure to finish."),
        "driving_cost": (AMOUNT, "For each unit of travel time."),
        "service_cost": (AMOUNT, "For each unit of time in setups, services, breaks and reloads."),
        "breaks": (array_of(object_of("Break", _BREAK, ["service"]), 0, MAX_BREAKS), "A used vehicle takes each one."),
        "reload": (object_of("Reload", _RELOAD, ["places"]), "Lets it make several trips."),
        "committed": (array_of(REFERENCE), "The stops that it must begin with, in order. Needs a `count` of 1."),
    }
)
_INSTANCE: Fields = {
    "coordinates": (array_of(array_of(NUMBER, 2, 3), 1), "A point for each place, in 2-D or 3-D."),
    "metric": (nullable(one_of(ROUTING_METRICS)), "For `coordinates`. The default is `euclidean`, unrounded."),
    "lat_lon": (
        array_of(array_of(NUMBER, 2, 2), 1),
        "Degrees; distances are great-circle kilometres, and times minutes.",
    ),
    "matrix": (_MATRIX, "Distances from row to column; null forbids an arc. Positions beside it are only for drawing."),
    "durations": (_MATRIX, "Travel times from row to column. Without them, a travel time is distance / `speed`."),
    "profiles": (
        nullable({"type": "object", "additionalProperties": object_of("Profile", _PROFILE)}),
        "Beside `matrix`: other ways to travel, by name.",
    ),
    "roads": (nullable(FLAG), "For `lat_lon`: take distances and travel times from the operator's road server."),
    "speed": (nullable(AMOUNT), "1 by default. With `lat_lon` it is in km/h, and is needed if times matter."),
    "names": (nullable(array_of(TEXT)), "A name for each place."),
    "vehicles": (array_of(object_of("Vehicle", _VEHICLE), 1), "The fleet, with an entry for each kind of vehicle."),
    "stops": (nullable(array_of(object_of("Stop", _VISIT | _JOB | _STOP, ["place"]))), "Work at one place."),
    "shipments": (
        nullable(array_of(object_of("Shipment", _SHIPMENT | _JOB, ["pickup", "delivery"]))),
        "Loads that one vehicle takes from one place to another.",
    ),
    "longest_route_cost": (nullable(AMOUNT), "For each unit of the longest route's duration: it evens out the work."),
    "allow_unserved": (
        nullable(FLAG),
        "Serve as much of the required work as possible, rather than answer `infeasible`.",
    ),
}

_PLANNED_VISIT: Fields = {
    "kind": (one_of(VISIT_KINDS), "`stop` by default."),
    "index": (REFERENCE, "Of the stop, the shipment, or the vehicle's break."),
    "name": (TEXT, "Of the stop or the shipment. In a caller's solution it outranks `index`."),
    "place": (REFERENCE, "A break has none."),
    "place_name": (TEXT, "If the places have names."),
    "arrival": (NUMBER, "Before any waiting."),
    "start": (_TIME, "Of the setup or the service. A caller may leave it out."),
    "end": (NUMBER, "Of the service, if the instance has setups or times by type."),
    "lateness": (NUMBER, "How long after its last window it starts, if it does."),
    "load": (array_of(NUMBER), "On board after the visit, by dimension."),
}
_ROUTE: Fields = {
    "vehicle": (REFERENCE, "An entry of `vehicles`."),
    "vehicle_name": (TEXT, "In a caller's solution it outranks `vehicle`."),
    "departure": (_TIME, "A caller may leave it out."),
    "finish": (_TIME, "A caller may leave it out."),
    "distance": (NUMBER, "From its start to its end."),
    "duration": (NUMBER, "From departure to finish."),
    "cost": (NUMBER, "All of its vehicle's costs, and its lateness."),
    "load": (array_of(NUMBER), "On board at the departure, by dimension."),
    "visits": (
        array_of({"anyOf": [object_of("Visit", _PLANNED_VISIT), REFERENCE]}),
        "In order. A caller may give a stop as its bare name or index.",
    ),
}
_UNSERVED: Fields = {
    "kind": (one_of(("stop", "shipment")), "The list that it is in."),
    "index": (_COUNT, "In that list."),
    "name": (TEXT, "If it has one."),
    "reason": (one_of(sorted({*REASONS, "penalty", "fleet"})), "With `penalty` and `fleet`, it would fit alone."),
    "detail": (TEXT, "The reason as a sentence."),
}
_PLAN: Fields = {
    "routes": (array_of(object_of("PlannedRoute", _ROUTE, ["visits"])), "One for each vehicle that is used."),
    "unserved": (array_of(object_of("Unserved", _UNSERVED)), "What no route visits. A caller may leave it out."),
}


def _visits_of(*kinds: str) -> tuple[str, ...]:
    return tuple(f"solution/routes/*/visits/kind={kind}/{field}" for kind in kinds for field in ("index", "name"))


ROUTING = Kind(
    problem=RoutingProblem,
    title="Routing",
    noun="a vehicle-routing problem",
    instance_schema=object_of(
        "RoutingInstance",
        _INSTANCE,
        ["vehicles"],
        'Give the places as `coordinates`, `lat_lon` or `matrix`. A time is a number, or text such as "08:30" for 510.',
    ),
    solution_schema=object_of("RoutingPlan", _PLAN, ["routes"]),
    example={
        "coordinates": [[0, 0], [4, 3], [0, 3], [4, 0], [-3, -4]],
        "names": ["Depot", "Mill", "Quay", "School", "Chapel"],
        "vehicles": [{"name": "van", "count": 2, "start": "Depot", "capacity": 10}],
        "stops": [
            {"place": "Mill", "delivery": 4, "windows": [[0, 20]]},
            {"place": "Quay", "delivery": 3},
            {"place": "School", "delivery": 3, "service": 5},
            {"place": "Chapel", "delivery": 6},
        ],
    },
    example_solution={"routes": [{"vehicle": "van", "visits": [1, 0, 2]}, {"vehicle": "van", "visits": [3]}]},
    auto="solvers.routing.auto",
    methods=METHODS,
    references={
        "names": (
            *("stops/*/place", "shipments/*/pickup/place", "shipments/*/delivery/place"),
            *("vehicles/*/start", "vehicles/*/end", "vehicles/*/reload/places/*"),
        ),
        "vehicles": (
            *("stops/*/vehicle", "shipments/*/vehicle"),
            *("solution/routes/*/vehicle", "solution/routes/*/vehicle_name"),
        ),
        "stops": ("vehicles/*/committed/*", *_visits_of("stop")),
        "shipments": _visits_of("pickup", "delivery"),
    },
    readers=READERS,
    table=outputs.table,
    summary=outputs.summary,
    figure=outputs.figure,
    more_downloads=outputs.DOWNLOADS,
)
