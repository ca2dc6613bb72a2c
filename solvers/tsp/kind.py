"""The declaration of the problem type `tsp`."""

from solvers.core.kind import Kind
from solvers.core.metrics import METRICS
from solvers.core.schema import FLAG, NUMBER, NUMBER_OR_NULL, REFERENCE, TEXT, array_of, nullable, object_of, one_of
from solvers.tsp import outputs
from solvers.tsp.files.readers import READERS
from solvers.tsp.methods import METHODS
from solvers.tsp.model.problem import RoadTspProblem, TspProblem

_INSTANCE = {
    "coordinates": (array_of(array_of(NUMBER, 2, 3), 1), "A point for each city, in 2-D or 3-D."),
    "metric": (nullable(one_of(METRICS)), "For `coordinates`. The default is `euclidean`, unrounded."),
    "lat_lon": (array_of(array_of(NUMBER, 2, 2), 1), "Degrees; distances are great-circle kilometres."),
    "matrix": (
        array_of(array_of(NUMBER_OR_NULL, 1), 1),
        "The cost from each row's city to each column's. Null forbids an arc; the diagonal is ignored.",
    ),
    "roads": (nullable(FLAG), "For `lat_lon`: take the kilometres from the operator's road server."),
    "names": (nullable(array_of(TEXT)), "A name for each city."),
    "start": (nullable(REFERENCE), "The first city."),
    "end": (nullable(REFERENCE), "The last city of an open path."),
    "closed": (nullable(FLAG), "Whether the tour returns. True unless `end` differs from `start`."),
    "fixed_edges": (
        nullable(array_of(array_of(REFERENCE, 2, 2))),
        "Pairs of cities that must be adjacent, in either direction.",
    ),
}
_TOUR = {
    "tour": (array_of(REFERENCE), "Each city once, `start` first. Results give indices."),
    "legs": (array_of(NUMBER), "The cost of each step, the return included if the tour is closed."),
    "names": (array_of(TEXT), "The cities' names in tour order, if names were given."),
}

TSP = Kind(
    problem=TspProblem,
    other_forms=(RoadTspProblem,),
    title="Tour",
    noun="a travelling-salesman problem",
    instance_schema=object_of("TspInstance", _INSTANCE, note="Give one of `coordinates`, `lat_lon` and `matrix`."),
    solution_schema=object_of("Tour", _TOUR, ["tour"]),
    example={
        "coordinates": [[0, 0], [4, 3], [0, 3], [4, 0], [2, 5]],
        "names": ["Depot", "Mill", "Quay", "School", "Chapel"],
        "start": "Depot",
    },
    example_solution={"tour": [0, 2, 4, 1, 3]},
    auto="solvers.tsp.auto",
    methods=METHODS,
    references={"names": ("start", "end", "fixed_edges/*/*", "solution/tour/*")},
    readers=READERS,
    table=outputs.table,
    summary=outputs.summary,
    figure=outputs.figure,
    more_downloads=outputs.DOWNLOADS,
)
