"""The declaration of the problem type `transportation`."""

from solvers.core.kind import Kind
from solvers.core.problem import SENSES
from solvers.core.schema import (
    AMOUNT,
    FLAG,
    NUMBER,
    NUMBER_OR_NULL,
    REFERENCE,
    TEXT,
    array_of,
    nullable,
    object_of,
    one_of,
)
from solvers.transportation import outputs
from solvers.transportation.files.readers import READERS
from solvers.transportation.methods import METHODS
from solvers.transportation.model.problem import POINT_METRICS, TransportationProblem

_ROUTE = {
    "from": (REFERENCE, "The source."),
    "to": (REFERENCE, "The sink."),
    "cost": (NUMBER_OR_NULL, "For each unit. Null forbids the route."),
    "capacity": (nullable(AMOUNT), "Null or absent is unlimited."),
}
_INSTANCE = {
    "supply": (array_of(AMOUNT, 1), "What each source has."),
    "demand": (array_of(AMOUNT, 1), "What each sink needs."),
    "costs": (array_of(array_of(NUMBER_OR_NULL, 1), 1), "A row for each source. Null forbids a route."),
    "routes": (
        array_of(object_of("Route", _ROUTE, ["from", "to", "cost"])),
        "The only routes that exist. A repeated pair is refused.",
    ),
    "source_points": (array_of(array_of(NUMBER, 1), 1), "A point for each source."),
    "sink_points": (array_of(array_of(NUMBER, 1), 1), "A point for each sink."),
    "metric": (nullable(one_of(POINT_METRICS)), "For points. The default is `euclidean`."),
    "capacities": (nullable(array_of(array_of(nullable(AMOUNT), 1), 1)), "A row for each source. Null is unlimited."),
    "source_names": (nullable(array_of(TEXT)), "A name for each source."),
    "sink_names": (nullable(array_of(TEXT)), "A name for each sink."),
    "sense": (one_of(SENSES), "The default is `min`."),
    "allow_shortage": (FLAG, "Ship as much as possible when demand cannot be met, rather than answer `infeasible`."),
}
_FLOW = {
    "from": (REFERENCE, "The source. Results give its index."),
    "to": (REFERENCE, "The sink. Results give its index."),
    "amount": (NUMBER, "Whole when the data are."),
    "from_name": (TEXT, "The source's name, if names were given."),
    "to_name": (TEXT, "The sink's name, if names were given."),
}
_PLAN = {
    "flows": (array_of(object_of("Flow", _FLOW, ["from", "to", "amount"])), "The routes in use."),
    "source_prices": (nullable(array_of(NUMBER)), "A route's reduced cost is its cost minus both prices."),
    "sink_prices": (nullable(array_of(NUMBER)), "Null, like `source_prices`, if the method has none."),
    "unused_supply": (array_of(NUMBER), "What each source keeps."),
    "unmet_demand": (array_of(NUMBER), "What each sink lacks."),
}

TRANSPORTATION = Kind(
    problem=TransportationProblem,
    title="Transportation",
    noun="a transportation problem",
    instance_schema=object_of(
        "TransportationInstance",
        _INSTANCE,
        ["supply", "demand"],
        "Give one of `costs`, `routes`, and `source_points` with `sink_points`.",
    ),
    solution_schema=object_of("Plan", _PLAN, ["flows"]),
    example={
        "supply": [30, 25],
        "demand": [20, 15, 10],
        "costs": [[9, 6, 2], [3, 4, None]],
        "source_names": ["North", "South"],
        "sink_names": ["Harbour", "Uplands", "Old Town"],
    },
    example_solution={
        "flows": [
            {"from": "North", "to": "Uplands", "amount": 15},
            {"from": "North", "to": "Old Town", "amount": 10},
            {"from": "South", "to": "Harbour", "amount": 20},
        ]
    },
    auto="solvers.transportation.auto",
    methods=METHODS,
    readers=READERS,
    table=outputs.table,
    summary=outputs.summary,
    figure=outputs.figure,
)
