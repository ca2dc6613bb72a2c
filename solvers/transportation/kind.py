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
    Schema,
    array_of,
    nullable,
    object_of,
    one_of,
)
from solvers.transportation import outputs
from solvers.transportation.files.readers import READERS
from solvers.transportation.methods import METHODS
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.problem import POINT_METRICS, TransportationProblem


def _by_product(value: Schema) -> Schema:
    return {"anyOf": [value, {"type": "object", "additionalProperties": value}]}


_NODE = {
    "name": (nullable(TEXT), "By which lanes may call it."),
    "supply": (_by_product(AMOUNT), "The most that it can draw. With `products`, an object by product."),
    "demand": (_by_product(AMOUNT), "What it needs. With `products`, an object by product."),
    "supply_cost": (_by_product(NUMBER), "For each unit drawn."),
    "shortage_cost": (_by_product(NUMBER_OR_NULL), "For each unit of unmet demand. Without it, demand must be met."),
    "capacity": (nullable(AMOUNT), "The most that arrives plus what it draws. Null or absent is unlimited."),
    "fixed_cost": (AMOUNT, "Paid if anything passes it."),
    "single_source": (FLAG, "At most one lane feeds it."),
}
_LANE = {
    "from": (REFERENCE, "A node."),
    "to": (REFERENCE, "A node."),
    "cost": (_by_product(NUMBER_OR_NULL), "For each unit. Null, or an object that omits a product, bars it."),
    "capacity": (nullable(AMOUNT), "Shared by the products. Null or absent is unlimited."),
    "minimum": (AMOUNT, "What it must always carry."),
    "fixed_cost": (AMOUNT, "Paid if it carries anything."),
}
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
    "nodes": (array_of(object_of("Node", _NODE), 1), "The places of a network."),
    "lanes": (array_of(object_of("Lane", _LANE, ["from", "to"])), "One way each. Two nodes may have several."),
    "products": (nullable(array_of(TEXT, 1)), "The names of the goods that share a network."),
    "sense": (one_of(SENSES), "The default is `min`."),
    "allow_shortage": (FLAG, "Ship as much as possible when demand cannot be met, rather than answer `infeasible`."),
}
_FLOW = {
    "from": (REFERENCE, "The source. Results give its index."),
    "to": (REFERENCE, "The sink. Results give its index."),
    "amount": (NUMBER, "Whole when the data are."),
    "from_name": (TEXT, "The source's name, if names were given."),
    "to_name": (TEXT, "The sink's name, if names were given."),
    "lane": ({"type": "integer", "minimum": 0}, "In a network: the lane's index."),
    "product": (TEXT, "In a network with `products`."),
    "capacity_price": (NUMBER, "On a full lane of a linear network: the change for one more unit of capacity."),
}
_NODE_STATE = {
    "name": (TEXT, "If it has one."),
    "supplied": (_by_product(NUMBER), "What it draws from its supply."),
    "unmet": (_by_product(NUMBER), "What it lacks of its demand."),
    "throughput": (NUMBER, "What arrives plus what it draws."),
    "open": (FLAG, "Whether anything passes it."),
    "price": (_by_product(NUMBER_OR_NULL), "The change for one more unit of demand; null if no more can arrive."),
    "capacity_price": (NUMBER, "On a full node: the change for one more unit of capacity."),
}
_COSTS = {
    "lanes": (NUMBER, "The lanes' costs for each unit."),
    "supply": (NUMBER, "Of the supply that is drawn."),
    "fixed": (NUMBER, "Of the lanes and nodes in use."),
    "shortage": (NUMBER, "Of unmet demand."),
}
_PLAN = {
    "flows": (array_of(object_of("Flow", _FLOW, ["from", "to", "amount"])), "The routes in use."),
    "source_prices": (nullable(array_of(NUMBER)), "A route's reduced cost is its cost minus both prices."),
    "sink_prices": (nullable(array_of(NUMBER)), "Null, like `source_prices`, if the method has none."),
    "unused_supply": (array_of(NUMBER), "What each source keeps."),
    "unmet_demand": (array_of(NUMBER), "What each sink lacks."),
    "nodes": (array_of(object_of("NodeState", _NODE_STATE)), "In a network: one for each node."),
    "costs": (object_of("NetworkCosts", _COSTS), "In a network: the parts that add up to the objective."),
    "findings": (array_of(TEXT), "In a network: shortfalls, sites, full lanes and the largest prices, in words."),
}

TRANSPORTATION = Kind(
    problem=TransportationProblem,
    other_forms=(NetworkProblem,),
    title="Transportation",
    noun="a transportation problem",
    instance_schema=object_of(
        "TransportationInstance",
        _INSTANCE,
        note="Give `supply`, `demand` and one of `costs`, `routes`, and `source_points` with `sink_points`. "
        "Or give a network: `nodes` and `lanes`.",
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
    references={
        "source_names": ("routes/*/from", "solution/flows/*/from"),
        "sink_names": ("routes/*/to", "solution/flows/*/to"),
        "nodes": ("lanes/*/from", "lanes/*/to", "solution/flows/*/from", "solution/flows/*/to"),
        "lanes": ("solution/flows/*/lane",),
    },
    readers=READERS,
    table=outputs.table,
    summary=outputs.summary,
    figure=outputs.figure,
    more_downloads=(outputs.WORKBOOK,),
)
