"""Time networks beside OR-Tools and LEMON, and compare designs with HiGHS on the textbook model.

    python -m benchmarks.networks [--only PART ...] [--lanes COUNT ...] [--seeds COUNT] [--seconds S] [--cpu-time]

Our time is all of `solvers.solve`; a peer's is its solve call alone. All run on one thread. Needs the `bench` extra.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable

import highspy
import numpy as np

from benchmarks import network_instances as instances
from benchmarks.transportation import Call, race
from solvers import NetworkProblem, solve

FLOWS = {"random": instances.random_network, "grid": instances.grid_network, "layered": instances.layered_network}
DESIGNS: dict[str, Callable[[int], NetworkProblem]] = {
    "sites": lambda seed: instances.sites_to_open(80, 200, seed),
    "lanes": lambda seed: instances.fixed_lane_costs(50, seed),
    "weeks": instances.weekly_plan,
}


def _whole(network: NetworkProblem) -> list[np.ndarray]:
    """Each node's balance, and each lane's capacity and cost."""
    return [each.ravel().astype(np.int64) for each in (network.supply - network.demand, network.capacity, network.cost)]


def ortools(network: NetworkProblem) -> Call:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    flow, (balance, capacity, cost) = SimpleMinCostFlow(), _whole(network)
    flow.add_arcs_with_capacity_and_unit_cost(network.lane_tail, network.lane_head, capacity, cost)
    flow.set_nodes_supplies(np.arange(network.n), balance)
    return lambda: flow.optimal_cost() if flow.solve() == flow.OPTIMAL else np.nan


def _lemon(network: NetworkProblem, algorithm: str) -> Call:
    from pylmcf import pylmcf_cpp

    (balance, capacity, cost), order = _whole(network), np.lexsort((network.lane_head, network.lane_tail))
    arrays = [each[order] for each in (network.lane_tail, network.lane_head, capacity, cost)]
    return lambda: getattr(pylmcf_cpp, algorithm)(balance, *arrays) @ arrays[-1]


def lemon_simplex(network: NetworkProblem) -> Call:
    return _lemon(network, "lmcf")


def lemon_scaling(network: NetworkProblem) -> Call:
    return _lemon(network, "lmcf_cost_scaling")


def textbook(network: NetworkProblem, seconds: float) -> tuple[float, float]:
    """HiGHS's objective and bound for two layers: each lane carries at most its ends' amounts times its switch."""
    model = highspy.Highs()
    model.silent()
    for option, value in {"threads": 1, "mip_rel_gap": 0.0, "time_limit": float(seconds)}.items():
        model.setOptionValue(option, value)
    supply, demand, tail, head = network.supply[:, 0], network.demand[:, 0], network.lane_tail, network.lane_head
    flows = [model.addVariable(obj=cost) for cost in network.cost[:, 0]]
    sites = {i: model.addBinary(obj=network.node_fixed_cost[i]) for i in np.flatnonzero(network.node_fixed_cost)}
    for flow, i, j, fixed in zip(flows, tail, head, network.fixed_cost, strict=True):
        model.addConstr(flow <= min(supply[i], demand[j]) * (model.addBinary(obj=fixed) if fixed else sites[i]))
    for i in np.flatnonzero(supply):
        model.addConstr(model.qsum(flows[k] for k in np.flatnonzero(tail == i)) <= supply[i] * sites.get(i, 1))
    for j in np.flatnonzero(demand):
        model.addConstr(model.qsum(flows[k] for k in np.flatnonzero(head == j)) == demand[j])
    model.run()
    return model.getInfo().objective_function_value, model.getInfo().mip_dual_bound


def _shown(objective: float, bound: float | None, seconds: float) -> str:
    gap = "no bound" if bound is None else f"gap {100 * (objective - bound) / objective:.2f} %"
    return f"{objective:,.1f}, {gap}, {seconds:.1f} s"


def design(part: str, seed: int, seconds: float) -> tuple[str, ...]:
    network = DESIGNS[part](seed)
    began = time.perf_counter()
    result = solve(network, time_limit=seconds)
    ours = _shown(result.objective or np.inf, result.bound, time.perf_counter() - began)
    if part == "weeks":
        return f"{part}, seed {seed}", ours, "-", "-"
    began = time.perf_counter()
    objective, bound = textbook(network, seconds)
    theirs = f"HiGHS {_shown(objective, bound, time.perf_counter() - began)}"
    return f"{part}, seed {seed}", ours, theirs, f"{100 * (1 - (result.objective or np.inf) / objective):.2f} % cheaper"


def main() -> None:
    peers = {peer.__name__: peer for peer in (ortools, lemon_scaling, lemon_simplex)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=[*FLOWS, *DESIGNS], default=[*FLOWS, *DESIGNS])
    parser.add_argument("--lanes", nargs="+", type=int, default=[100_000, 500_000, 2_000_000])
    parser.add_argument("--peers", nargs="+", choices=peers, default=list(peers))
    parser.add_argument("--seeds", type=int, default=3, help="instances of each design")
    parser.add_argument("--seconds", type=float, default=10.0, help="the time limit for a design")
    parser.add_argument("--cpu-time", action="store_true", help="count CPU seconds for flows, on a busy machine")
    arguments = parser.parse_args()
    clock, chosen = time.process_time if arguments.cpu_time else time.perf_counter, [peers[x] for x in arguments.peers]
    solve(instances.random_network(80))  # compiles
    print("| Instance | Tourflow | Peers | Times faster, or saving |\n|---|---|---|---|")
    for part in arguments.only:
        if part in FLOWS:
            rows = (race(f"{part} {lanes:,}", FLOWS[part](lanes), chosen, clock) for lanes in arguments.lanes)
        else:
            rows = (design(part, seed, arguments.seconds) for seed in range(arguments.seeds))
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
