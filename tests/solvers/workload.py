"""Small jobs that between them take every path to a kernel, for any method of any problem type.

`python -m tests.solvers.workload METHOD:TYPE ...` warms each and runs its jobs. It prints, as JSON, the
kernels that a job had to compile or load, and how many compiled forms each kernel has.
"""

import gc
import json
import sys
from collections import defaultdict
from contextlib import suppress

import numpy as np

from benchmarks.integer_families import knapsack, quadratic_assignment, set_cover
from solvers import IntegerProblem, InvalidInput, RoutingProblem, TransportationProblem, TspProblem, solve
from tests.solvers.integer.models import job_shop, planted_cut, random_body
from tests.solvers.routing import instances as routing
from tests.solvers.transportation.instances import mixed_instance
from tests.solvers.transportation.network.networks import mixed_network
from tests.solvers.tsp.instances import ROUTES, SOURCES, random_problem


def tours():
    random = np.random.default_rng(0)
    for n in (1, 4, 5, 12, 25, 150):
        yield TspProblem.create(coordinates=random.random((n, 2))), 300
    for seed, source in enumerate(SOURCES):
        yield random_problem(source, ROUTES[seed % len(ROUTES)], 18 + 3 * seed, seed % 3, seed), 200
    yield TspProblem.create(coordinates=random.integers(0, 7, (80, 2))), 300  # ties and repeated points
    yield TspProblem.create(matrix=random.integers(1, 1000, (120, 120))), 1_000
    yield TspProblem.create(coordinates=random.random((2_100, 2))), 400  # too few iterations for a population


def tables():
    random = np.random.default_rng(0)
    for seed in range(40):
        yield mixed_instance(seed), 300
        yield TransportationProblem.create(**mixed_network(seed, products=seed % 4 == 0, design=seed % 2 == 0)), 300
    yield TransportationProblem.create(supply=[3, 4, 2], demand=[2, 2, 5], costs=random.integers(1, 9, (3, 3))), 300
    for m, n in ((37, 45), (350, 401), (2_530, 2_501)):  # solved directly, from a coarse copy, and by a k-d tree
        amounts = {"supply": random.integers(1, 9, m), "demand": random.integers(1, 9, n), "allow_shortage": True}
        sources, sinks = random.random((m, 2)), random.random((n, 2))
        yield TransportationProblem.create(**amounts, source_points=sources, sink_points=sinks), 10**6
        if m < 1_000:
            yield TransportationProblem.create(**amounts, costs=np.abs(sources[:, None] - sinks).sum(axis=2)), 10**6


def programs():
    for seed in range(8):
        yield IntegerProblem.create(**random_body(seed, quadratic=seed > 4)), 200
    for problem in (knapsack(0, 60, 10), set_cover(0, 100, 400)):
        yield problem, 3_000
    yield quadratic_assignment(0, 4), 200
    yield job_shop(0), 200
    for n, density, whole in ((12, 0.5, True), (12, 0.5, False), (300, 0.03, True), (300, 0.4, False)):
        yield planted_cut(0, n, density, whole)[0], 2_500


def fleets():
    for seed in range(12):
        yield RoutingProblem.create(**routing.random_body(seed, tasks=4 + seed % 2 * 12)), 100
    everything = set(routing.FEATURES) - {"committed"}
    yield RoutingProblem.create(**routing.random_body(0, everything, tasks=20)), 100
    yield RoutingProblem.create(**routing.deliveries(30, count=1, capacity=None)), 100  # a plain tour
    yield RoutingProblem.create(**routing.deliveries(60, fixed_cost=10_000)), 500
    yield RoutingProblem.create(**routing.deliveries(1_600)), 100  # too many for a table of distances


# Each instance comes with its iteration limit.
INSTANCES = {"tsp": tours, "transportation": tables, "integer": programs, "routing": fleets}
EXACT_ENGINES = {"branch-and-cut", "highs", "scip", "cp-sat"}  # they have no kernel, and their nodes are slow


def results(method, kind, instances):
    """Of each instance that the method takes, under each choice of each parameter, on one thread and on two."""
    choices = [{each.name: choice} for each in method.parameters if each.applies_to(kind) for choice in each.choices]
    for seed, (problem, iterations) in instances:
        for parameters in choices or [{}]:
            options = {"parameters": parameters, "iteration_limit": min(iterations, 40 if method.published else 10**6)}
            if method.name in EXACT_ENGINES:
                options["iteration_limit"] = 1
                if problem.n > 10:
                    continue
            threads = 2 if "threads" in method.honours and seed % 4 == 3 else 1
            with suppress(InvalidInput):
                yield threads, solve(problem, method=method.name, seed=seed, threads=threads, **options)


def signatures():
    """How many compiled forms each kernel that Python may call has."""
    from numba.core.registry import CPUDispatcher

    kernels = [each for each in gc.get_objects() if type(each) is CPUDispatcher]
    return {
        f"{each.__module__}.{each.__name__}": len(each.signatures)
        for each in kernels
        if each.__module__.startswith("solvers.") and not each.targetoptions.get("no_cpython_wrapper")
    }


def main(pairs):
    from solvers.driver.registry import METHODS, warm, warm_ups

    late = []
    for name, kind in pairs:
        by_need = defaultdict(list)
        for seed, instance in enumerate(INSTANCES[kind]()):
            by_need[tuple(warm_ups(name, kind, instance[0]))].append((seed, instance))
        assert set().union(*by_need) == set(warm_ups(name, kind))
        solved = []
        for need in sorted(by_need, key=len):  # the least first, while the other kernels are not loaded
            _, (problem, _) = by_need[need][0]
            warm(name, kind, problem)
            warmed = signatures()
            solved += results(METHODS[name], kind, by_need[need])
            late += [kernel for kernel, count in signatures().items() if count > warmed.get(kernel, 0)]
        assert solved, f"{name} takes none of the {kind} instances"
    print(json.dumps({"late": late, "signatures": signatures()}))


if __name__ == "__main__":
    main([each.split(":") for each in sys.argv[1:]])
