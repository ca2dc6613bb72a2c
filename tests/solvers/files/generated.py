"""Files of any size in each format. A generator takes a number of cities, cells or non-zeros."""

import math

import numpy as np
import orjson

from tests.solvers.files.reading import workbook

PER_VARIABLE = 10  # non-zeros


def numbers(*shape):
    return np.random.default_rng(0).uniform(1, 10_000, shape).round(2).tolist()


def square(items):
    return numbers(math.isqrt(items), math.isqrt(items))


def text(*parts):
    return [("\n".join(line for part in parts for line in part) + "\n").encode()]


def json_matrix(items):
    return [orjson.dumps({"matrix": square(items)})]


def tsplib(items):
    head = [f"DIMENSION: {items}", "EDGE_WEIGHT_TYPE: EUC_2D", "NODE_COORD_SECTION"]
    return text(head, (f"{k} {x} {y}" for k, (x, y) in enumerate(numbers(items, 2), 1)))


def stops(items):
    return text(["name,x,y"], (f"Stop {k},{x},{y}" for k, (x, y) in enumerate(numbers(items, 2))))


def distances(items):
    return text(";".join(map(str, row)).replace(".", ",") for row in square(items))


def tableau(items):
    n = math.isqrt(items)
    rows = (f"P{i},{','.join(map(str, row))},1" for i, row in enumerate(square(items)))
    return text([f",{','.join(f'S{j}' for j in range(n))},Supply"], rows, ["Demand" + ",1" * n])


def lanes(items):
    costs = square(items)
    rows = (f"P{i},S{j},{cost}" for i, row in enumerate(costs) for j, cost in enumerate(row))
    sides = [text([f"name,{role}"], (f"{letter}{k},1" for k in range(len(costs)))) for role, letter in SIDES]
    return text(["from,to,cost"], rows) + sides[0] + sides[1]


SIDES = (("supply", "P"), ("demand", "S"))


def xlsx(items):
    return [workbook(Distances=square(items))]


def mps(items):
    n = items // PER_VARIABLE
    entries = (
        f" x{j} r{(j + k) % n} {value}" for j, row in enumerate(numbers(n, PER_VARIABLE)) for k, value in enumerate(row)
    )
    return text(["NAME", "ROWS", " N cost"], (f" L r{i}" for i in range(n)), ["COLUMNS"], entries, ["ENDATA"])


def lp(items):
    n = items // PER_VARIABLE
    sums = (
        " ".join(f"+ {value} x{(i + k) % n}" for k, value in enumerate(row))
        for i, row in enumerate(numbers(n, PER_VARIABLE))
    )
    return text(["min", " x0", "st"], (f" r{i}: {terms} <= 1" for i, terms in enumerate(sums)), ["end"])


def gset(items):
    n = items // PER_VARIABLE
    return text([f"{n} {items}"], (f"{i + 1} {(i + k + 1) % n + 1} 1" for i in range(n) for k in range(PER_VARIABLE)))


GENERATORS = {
    each.__name__: each for each in (json_matrix, tsplib, stops, distances, tableau, lanes, xlsx, mps, lp, gset)
}
