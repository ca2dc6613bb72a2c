"""Seeded networks with every feature mixed, and a plain integer program to compare answers with."""

import highspy
import numpy as np

BIG = 5_000  # more than any of these networks carries on a lane, unless it is unbounded


def mixed_network(seed, products=False, design=False, unit=1):
    random = np.random.default_rng(seed)
    names = ["oak", "pine"] if products else None

    def sometimes(share, **fields):
        return fields if random.random() < share else {}

    def amount(top):
        return int(random.integers(top)) * unit

    def cost(low, top):
        return int(random.integers(low, top)) * random.choice([1, 0.1]).item()

    def each(draw, *limits):
        return {name: draw(*limits) for name in names if random.random() < 0.85} if names else draw(*limits)

    n, lowest, floors = int(random.integers(2, 7)), random.choice([0, 0, -4]), random.choice([0, 0, 0.15])
    nodes = [
        sometimes(0.5, supply=each(amount, 30), supply_cost=each(cost, -1, 5))
        | sometimes(0.5, demand=each(amount, 12))
        | sometimes(0.3, shortage_cost=each(cost, 0, 30))
        | sometimes(0.25, capacity=amount(25))
        | sometimes(0.4 * design, fixed_cost=cost(0, 40))
        | sometimes(0.25 * design, single_source=True)
        for _ in range(n)
    ]
    lanes = [
        {"from": int(random.integers(n)), "to": int(random.integers(n)), "cost": each(cost, lowest, 15)}
        | sometimes(0.5, capacity=amount(10) + 2 * unit)
        | sometimes(0.4 * design, fixed_cost=cost(0, 30))
        for _ in range(random.integers(4 * n))
    ]
    for lane in lanes:
        lane |= sometimes(floors * (lane["cost"] != {}), minimum=amount(3))
    request = {"nodes": nodes, "lanes": lanes} | ({"products": names} if names else {})
    return request | sometimes(0.3, allow_shortage=True) | sometimes(0.15, sense="max")


def plants_and_depots(seed, products):
    """Three plants, four depots and ten towns. The sites and the lanes between them have fixed costs."""
    random, names = np.random.default_rng(seed), ["oak", "pine"][:products]

    def each(low, top):
        return {name: int(random.integers(low, top)) for name in names}

    def rent():
        return int(random.integers(100, 400))

    nodes = [{"supply": each(90, 140), "fixed_cost": rent()} for _ in range(3)]
    nodes += [{"capacity": products * int(random.integers(70, 110)), "fixed_cost": rent()} for _ in range(4)]
    nodes += [{"demand": each(5, 30)} for _ in range(10)]
    lanes = [{"from": i, "to": j, "cost": each(1, 5), "fixed_cost": rent()} for i in range(3) for j in range(3, 7)]
    lanes += [{"from": i, "to": j, "cost": each(1, 9)} for i in range(3, 7) for j in range(7, 17)]
    return {"nodes": nodes, "lanes": lanes, "products": names}


def by_integer_program(request, big=BIG):
    """The least shortfall and the best objective for it, or None if there is no plan. No lane carries over `big`."""
    model, sign = highspy.Highs(), -1 if request.get("sense") == "max" else 1
    model.silent()
    for option, value in {"threads": 1, "mip_rel_gap": 0, "mip_feasibility_tolerance": 1e-9, "presolve": "off"}.items():
        model.setOptionValue(option, value)
    products, nodes, nothing = request.get("products", [None]), request["nodes"], model.addVariable(0, 0)

    def of(item, key, product, missing=0):
        value = item.get(key, missing)
        return value.get(product, missing) if isinstance(value, dict) else value

    def switch(load, most):
        is_open = model.addBinary()
        model.addConstr(load <= most * is_open)
        return is_open

    cost, shortfall = 0 * nothing, 0 * nothing
    arrives, leaves = ([dict.fromkeys(products, 0 * nothing) for _ in nodes] for _ in range(2))
    feeders = [0 * nothing for _ in nodes]
    for lane in request["lanes"]:
        load = 0 * nothing
        for product in products:
            if (rate := of(lane, "cost", product, None)) is not None:
                flow = model.addVariable(0, big)
                cost, load = cost + sign * rate * flow, load + flow
                arrives[lane["to"]][product] = arrives[lane["to"]][product] + flow  # += would change a shared zero
                leaves[lane["from"]][product] = leaves[lane["from"]][product] + flow
        model.addConstr(lane.get("minimum", 0) <= load <= lane.get("capacity", big))
        if lane.get("fixed_cost") or nodes[lane["to"]].get("single_source"):
            is_open = switch(load, big)
            cost += lane.get("fixed_cost", 0) * is_open
            feeders[lane["to"]] += is_open
    for i, node in enumerate(nodes):
        through = 0 * nothing
        for product in products:
            demand, penalty = of(node, "demand", product), of(node, "shortage_cost", product, None)
            drawn = model.addVariable(0, of(node, "supply", product))
            unmet = model.addVariable(0, demand if penalty is not None or request.get("allow_shortage") else 0)
            model.addConstr(arrives[i][product] + drawn + unmet - leaves[i][product] == demand)
            cost += of(node, "supply_cost", product) * drawn + (penalty or 0) * unmet
            shortfall += (penalty is None) * unmet
            through += arrives[i][product] + drawn
        model.addConstr(through <= node.get("capacity", np.inf))
        if node.get("fixed_cost"):
            cost += node["fixed_cost"] * switch(through, 20 * big)
        if node.get("single_source"):
            model.addConstr(feeders[i] <= 1)
    try:
        model.minimize(shortfall)
        if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        least = model.getObjectiveValue()
        model.addConstr(shortfall <= least + 1e-9)
        model.minimize(cost)
        return least, sign * model.getObjectiveValue()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
