"""Small random models, and their optima by enumeration in plain numpy."""

import itertools

import numpy as np

from solvers import Options
from solvers.core.run import Run
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.reporter import Reporter


def reporter_of(problem):
    return Reporter(problem, Run(problem, Options()))


def model(variables, linear=None, rows=(), quadratic=(), sense="min"):
    """`variables` maps a name to (type, lower, upper), and each row is (name, terms, lower, upper)."""
    return IntegerProblem.create(
        sense=sense,
        variables=[{"name": name, "type": t, "lower": low, "upper": up} for name, (t, low, up) in variables.items()],
        objective={"linear": linear or {}, "quadratic": list(quadratic)},
        constraints=[{"name": name, "terms": terms, "lower": low, "upper": up} for name, terms, low, up in rows],
    )


def random_body(seed, *, quadratic=False, rows=3, types=("integer", "binary"), n=5, scale=1.0):
    random = np.random.default_rng(seed)
    names = [f"v{j}" for j in range(n)]

    def number():
        return int(random.integers(-9, 10)) if seed % 2 else round(float(random.normal(0, 5)), 3)

    def variable(name):
        kind, lower = str(random.choice(types)), int(random.integers(-4, 4))
        bounds = {} if kind == "binary" else {"lower": lower, "upper": lower + int(random.integers(0, 4))}
        return {"name": name, "type": kind, **bounds}

    def row(i):
        terms = {name: int(random.integers(-5, 6)) for name in names if random.random() < 0.7}
        low = int(random.integers(-8, 6))
        ends = [{"lower": low}, {"upper": low + 6}, {"lower": low, "upper": low + int(random.integers(0, 9))}]
        return {"name": f"r{i}", "terms": terms, **ends[random.integers(3)]}

    pairs = [[a, b, scale * number()] for a in names for b in names if quadratic and random.random() < 0.4]
    return {
        "sense": str(random.choice(["min", "max"])),
        "variables": [variable(name) for name in names],
        "objective": {"linear": {name: scale * number() for name in names}, "quadratic": pairs, "constant": scale * 7},
        "constraints": [row(i) for i in range(rows)],
    }


def feasible_points(body):
    """Each variable's values over all feasible points, by name. Every variable must be whole."""
    domains = [
        {*range(each.get("lower", 0), each.get("upper", 1) + 1), *([0] if each["type"] == "semiinteger" else [])}
        for each in body["variables"]
    ]
    points = np.array(list(itertools.product(*domains)), dtype=float)
    x = {each["name"]: points[:, j] for j, each in enumerate(body["variables"])}
    feasible = np.ones(len(points), bool)
    for row in body["constraints"]:
        total = evaluated(x, row["terms"], row.get("quadratic", ()))
        holds = (row.get("lower", -np.inf) <= total) & (total <= row.get("upper", np.inf))
        feasible &= holds | (x[row["when"]["variable"]] != row["when"]["equals"] if "when" in row else False)
    for each in body.get("sos", ()):
        for (i, a), (j, b) in itertools.combinations(enumerate(each["variables"]), 2):
            feasible &= (j - i < each["type"]) | (x[a] * x[b] == 0)
    return {name: values[feasible] for name, values in x.items()}


def evaluated(x, linear, quadratic=(), constant=0):
    total = constant + sum(linear.get(name, 0) * values for name, values in x.items())
    return total + sum(c * x[a] * x[b] for a, b, c in quadratic)


def enumerated_optimum(body):
    """None if the model is infeasible."""
    values = evaluated(feasible_points(body), **body["objective"])
    return (min if body["sense"] == "min" else max)(values, default=None)


def max_cut(n, first, second, weight, fixed=()):
    upper = np.ones(n)
    upper[list(fixed)] = 0
    return IntegerProblem.from_arrays(
        names=[f"n{i}" for i in range(n)],
        types=[4] * n,
        lower=np.zeros(n),
        upper=upper,
        linear=np.bincount(first, weight, n) + np.bincount(second, weight, n),
        pairs=(first, second, -2 * weight),
        sense="max",
    )


def planted_cut(seed, n, density, whole=True, fixed=()):
    """A frustrated max-cut model and its optimum.

    It is a sum of triangles, each with one weak edge that a hidden cut gets wrong. No cut gets all
    three edges of such a triangle right, so the hidden one is the best for each, and so for all.
    """
    random = np.random.default_rng(seed)
    side = random.integers(0, 2, n)
    corners = np.array([random.choice(n, 3, replace=False) for _ in range(int(density * n * n / 6))])
    first, second = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
    strength = np.repeat(np.ones(len(corners)) if whole else random.uniform(0.5, 1.5, len(corners)), 3)
    is_cut = side[first] != side[second]
    weight = np.where(is_cut, 1, -1) * np.tile([2, 2, -1], len(corners)) * strength
    return max_cut(n, first, second, weight, fixed), weight[is_cut].sum()


def job_shop(seed, jobs=6, machines=5, times="continuous", extra=(), linear=None, fixed=0.05, setups=0):
    """With releases, some orders fixed, and rows that are scaled and written from above or from below."""
    random = np.random.default_rng(seed)
    length = random.integers(1, 30, (jobs, machines)).tolist()
    big, rows = 2 * sum(map(sum, length)), list(extra)
    variables = {f"s{j}_{m}": (times, int(random.integers(9)), big // 2) for j in range(jobs) for m in range(machines)}

    def at_least(terms, limit):
        factor = random.choice([1, -1, 3]).item()
        limits = (factor * limit, None) if factor > 0 else (None, factor * limit)
        rows.append((f"r{len(rows)}", {name: factor * value for name, value in terms.items()}, *limits))

    for j in range(jobs):
        route = random.permutation(machines)
        starts = [*(f"s{j}_{m}" for m in route), "end"]
        for m, (own, following) in zip(route, itertools.pairwise(starts), strict=True):
            at_least({following: 1, own: -1}, length[j][m])
    for m in range(machines):
        for a, b in itertools.combinations(range(jobs), 2):
            first, second, switch = f"s{a}_{m}", f"s{b}_{m}", f"y{a}_{b}_{m}"
            variables[switch] = ("binary", int(random.random() < fixed), 1)
            at_least({second: 1, first: -1, switch: -big}, length[a][m] + (a + b) % (setups + 1) - big)
            at_least({first: 1, second: -1, switch: big}, length[b][m] + a * b % (setups + 1))
    return model(variables | {"end": (times, 0, None)}, linear or {"end": 2}, rows)
