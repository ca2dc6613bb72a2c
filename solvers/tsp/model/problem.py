"""The travelling-salesman problem: an instance from a request, and a tour from and to JSON."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar

import numpy as np

from solvers.core import values
from solvers.core.errors import InvalidInput, some_of
from solvers.core.limits import Limits
from solvers.core.metrics import GREAT_CIRCLE, METRICS, require_dimensions, zero_position_warnings
from solvers.core.problem import Verdict, require_name_lengths
from solvers.core.values import Floats, Indices, Places
from solvers.tsp.model.check import check_tour, leg_costs
from solvers.tsp.model.instance import TspInstance
from solvers.tsp.model.start import completed


@dataclass(frozen=True, kw_only=True, eq=False)
class TspProblem(TspInstance):
    """Visit every city once at least cost. An answer is the cities in order, `start` first."""

    @classmethod
    def create(
        cls,
        *,
        coordinates: Any = None,
        metric: Any = None,
        lat_lon: Any = None,
        matrix: Any = None,
        names: Any = None,
        start: Any = None,
        end: Any = None,
        closed: Any = None,
        fixed_edges: Any = None,
        roads: Any = None,
    ) -> TspProblem:
        """Validate the fields of a request, as lists or numpy arrays. Raises `InvalidInput`."""
        if sum(each is not None for each in (coordinates, lat_lon, matrix)) != 1:
            raise InvalidInput("Give exactly one of coordinates, lat_lon and matrix.", "")
        if metric is not None and coordinates is None:
            raise InvalidInput("metric applies only to coordinates.", "/metric")
        points = None
        if coordinates is not None:
            points = _points(coordinates, "/coordinates", (2, 3))
            metric = values.choice("euclidean" if metric is None else metric, "/metric", METRICS)
            require_dimensions(metric, points.shape[1])
        elif lat_lon is not None:
            points, metric = _lat_lon(lat_lon), GREAT_CIRCLE
        else:
            matrix = _matrix(matrix)
        count = len(matrix if points is None else points)
        names = values.name_list(names, "/names", count, "cities")
        cities = Places("city", count, names)
        start, end, closed = _ends(cities, count, start, end, closed)
        problem = cls(
            points=points,
            metric=metric,
            matrix=matrix,
            names=names,
            start=start,
            end=end,
            closed=closed,
            fixed_edges=_fixed_edges(cities, fixed_edges),
            warnings=zero_position_warnings(points, metric, names),
        )
        if roads is None or not values.flag(roads, "/roads"):
            return problem
        if lat_lon is None or points is None:
            raise InvalidInput("roads needs the cities by latitude and longitude.", "/roads")
        return RoadTspProblem(**{each.name: getattr(problem, each.name) for each in fields(cls)}, lat_lon=points)

    @property
    def with_positions(self) -> TspProblem:
        """The instance as it is drawn."""
        return self

    @property
    def unit(self) -> str | None:
        return "km" if self.metric == GREAT_CIRCLE else None

    @property
    def wrap_up_seconds(self) -> float:
        return 1e-6 * self.n

    @property
    def is_trivial(self) -> bool:
        return self.n <= 12

    def sizes(self) -> dict[str, int]:
        return {"cities": self.n}

    def require_within(self, limits: Limits) -> None:
        limits.require("cities", self.n, f"/{self._field}")
        limits.require("cells", 0 if self.matrix is None else self.matrix.size, "/matrix")
        require_name_lengths(limits, self.names, "/names")

    def to_json(self) -> dict[str, Any]:
        fields = {
            self._field: self._cities,
            "metric": self.metric if self._field == "coordinates" else None,
            "names": self.names,
            "start": self.start,
            "end": self.end,
            "closed": self.closed,
            "fixed_edges": self.fixed_edges.tolist() or None,
        }
        return {key: value for key, value in fields.items() if value is not None}

    def read_solution(self, solution: Any, pointer: str) -> Indices:
        solution = values.record(solution, pointer, ["tour"], ["legs", "names"])
        listed = values.listed(solution["tour"], f"{pointer}/tour")
        tour = Places("city", self.n, self.names).indices(listed, f"{pointer}/tour")
        if self.closed and len(tour) == self.n + 1 and tour[0] == tour[-1]:
            tour = tour[:-1]
        if self.closed and self.start is not None and len(tour):
            tour = np.roll(tour, -int(np.argmax(tour == self.start)))
        return tour

    def read_start(self, solution: Any, pointer: str) -> tuple[Indices, list[str]]:
        listed = values.listed(values.record(solution, pointer, ["tour"], ["legs", "names"])["tour"], f"{pointer}/tour")
        names = set(self.names or ())
        unknown = {city for city in listed if isinstance(city, str) and city not in names}
        unknown |= {city for city in listed if type(city) is int and city >= self.n}  # type: ignore[misc]
        known = [city for city in listed if not isinstance(city, str | int) or city not in unknown]
        text = (
            f"The initial tour has {some_of(sorted(unknown, key=str))}, which the instance lacks. That was passed over."
        )
        return completed(self, self.read_solution({"tour": known}, pointer)), [text] if unknown else []

    def write_solution(self, answer: Indices) -> dict[str, Any]:
        tour = answer.tolist()
        solution = {"tour": tour, "legs": values.plain_list(leg_costs(self, answer))}
        if self.names is not None:
            solution["names"] = [self.names[city] for city in tour]
        return solution

    def check(self, answer: Indices) -> Verdict:
        return check_tour(self, answer)

    @property
    def _field(self) -> str:
        return "matrix" if self.points is None else "lat_lon" if self.metric == GREAT_CIRCLE else "coordinates"


@dataclass(frozen=True, kw_only=True, eq=False)
class RoadTspProblem(TspProblem):
    """A tour on real roads. Once their distances have come, it is a matrix like any other."""

    form: ClassVar[str | None] = "roads"

    lat_lon: Floats

    @property
    def road_points(self) -> Floats:
        return self.lat_lon

    @property
    def awaits_roads(self) -> bool:
        return self.matrix is None

    def on_roads(self, kilometres: Floats, minutes: Floats) -> RoadTspProblem:
        return replace(self, points=None, metric=None, matrix=kilometres)

    @property
    def with_positions(self) -> TspProblem:
        return replace(self, points=self.lat_lon, metric=GREAT_CIRCLE, matrix=None)

    @property
    def unit(self) -> str:
        return "km"

    def to_json(self) -> dict[str, Any]:
        return TspProblem.to_json(self.with_positions) | {"roads": True}


def _points(value: Any, pointer: str, widths: tuple[int, ...]) -> Floats:
    points = values.number_array(value, pointer, 2)
    if len(points) == 0:
        raise InvalidInput(f"{pointer[1:]} needs at least one city.", pointer)
    if points.shape[1] not in widths:
        wanted = " or ".join(map(str, widths))
        raise InvalidInput(f"A city has {wanted} numbers; found {points.shape[1]}.", f"{pointer}/0")
    return points


def _lat_lon(value: Any) -> Floats:
    points = _points(value, "/lat_lon", (2,))
    detail = "Latitude comes first and lies from -90 to 90; longitude lies from -360 to 360."
    values.require_all(np.abs(points) <= (90, 360), "/lat_lon", detail)
    return points


def _matrix(value: Any) -> Floats:
    matrix = values.number_array(value, "/matrix", 2, null=np.inf)
    if len(matrix) == 0:
        raise InvalidInput("matrix needs at least one city.", "/matrix")
    if matrix.shape[0] != matrix.shape[1]:
        raise InvalidInput("matrix must be square; it has {} rows of {}.".format(*matrix.shape), "/matrix")
    if matrix.diagonal().any():
        matrix = matrix.copy()
        np.fill_diagonal(matrix, 0.0)
    return matrix


def _ends(cities: Places, count: int, start: Any, end: Any, closed: Any) -> tuple[int | None, int | None, bool]:
    start = None if start is None else cities.index(start, "/start")
    end = None if end is None else cities.index(end, "/end")
    returns = end is None or end == start
    closed = returns if closed is None else values.flag(closed, "/closed")
    if closed and not returns:
        raise InvalidInput("A closed tour ends where it starts: drop end, or set closed to false.", "/end")
    if not closed and end is not None and end == start and count > 1:
        raise InvalidInput("An open path cannot end where it starts: drop end, or set closed to true.", "/end")
    return start, None if closed else end, closed


def _fixed_edges(cities: Places, value: Any) -> Indices:
    pairs = set()
    for i, pair in enumerate(() if value is None else values.listed(value, "/fixed_edges")):
        pointer = f"/fixed_edges/{i}"
        ends = cities.indices(values.listed(pair, pointer), pointer).tolist()
        if len(ends) != 2 or ends[0] == ends[1]:
            raise InvalidInput("A fixed edge is a pair of two different cities.", pointer)
        pairs.add((min(ends), max(ends)))
    return np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2)
