"""The rival TSP solvers. Each takes an instance with TSPLIB's euc_2d distances, and returns a tour."""

from __future__ import annotations

import numpy as np

from solvers.core.metrics import distances
from solvers.core.values import Indices
from solvers.tsp.model.problem import TspProblem

MAX_MATRIX_CITIES = 5_000  # fast-tsp and OR-Tools take the whole matrix, as Python lists


def lkh(problem: TspProblem, seconds: float, seed: int) -> Indices:
    """LKH 3 through elkai. It takes a whole matrix too. Its time limit leaves out its set-up."""
    from elkai import _elkai

    settings = {
        "PROBLEM_FILE": ":stdin:",
        "RUNS": 1,
        "SEED": seed + 1,
        "TIME_LIMIT": seconds,
        "MAX_TRIALS": 10_000_000,
        "CANDIDATE_SET_TYPE": "POPMUSIC",
        "INITIAL_PERIOD": 100,
    }
    if problem.points is None:
        lines = ["TYPE : ATSP", f"DIMENSION : {problem.n}", "EDGE_WEIGHT_TYPE : EXPLICIT"]
        lines += ["EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
        lines += [" ".join(map(str, row)) for row in problem.matrix.astype(int).tolist()]
        del settings["CANDIDATE_SET_TYPE"]
    else:
        assert problem.metric == "euc_2d"
        lines = ["TYPE : TSP", f"DIMENSION : {problem.n}", "EDGE_WEIGHT_TYPE : EUC_2D", "NODE_COORD_SECTION"]
        lines += [f"{number} {x!r} {y!r}" for number, (x, y) in enumerate(problem.points.tolist(), 1)]
    text = "".join(f"{key} = {value}\n" for key, value in settings.items())
    return np.array(_elkai.solve_problem(text, "\n".join([*lines, "EOF\n"]))) - 1


def fast_tsp(problem: TspProblem, seconds: float, seed: int) -> Indices:
    """It takes no seed."""
    import fast_tsp

    return np.array(fast_tsp.find_tour(_matrix(problem), seconds))


def or_tools(problem: TspProblem, seconds: float, seed: int) -> Indices:
    """The routing library with guided local search. It takes no seed."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    manager = pywrapcp.RoutingIndexManager(problem.n, 1, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(_matrix(problem)))
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(round(1000 * seconds))
    solution = model.SolveWithParameters(settings)
    tour, index = [], model.Start(0)
    while solution is not None and not model.IsEnd(index):
        tour.append(manager.IndexToNode(index))
        index = solution.Value(model.NextVar(index))
    return np.array(tour, np.int64)


def _matrix(problem: TspProblem) -> list[list[int]]:
    assert problem.points is not None and problem.metric is not None
    return [distances(point, problem.points, problem.metric).astype(int).tolist() for point in problem.points]


PEERS = {"LKH": lkh, "fast-tsp": fast_tsp, "OR-Tools": or_tools}
