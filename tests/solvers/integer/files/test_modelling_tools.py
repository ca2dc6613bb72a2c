"""One model, really written by PuLP, Pyomo and OR-Tools, has one optimum under its own names.

Maximise 3 chair + 7 table + 5 open - 2 slack + debt - 10, where chair is whole with no upper bound, table is whole
from -3 to 4, open is binary, slack is free and debt is at most -1.5. Each of these decides the optimum.
"""

from math import inf

import pytest

from solvers import read_file
from tests.solvers.files.reading import verdict

BEST = {"chair": 20, "table": -3, "open": 1, "slack": -9.5, "debt": -1.5}


def objective(chair, table, open, slack, debt):
    return 3 * chair + 7 * table + 5 * open - 2 * slack + debt - 10


def constraints(chair, table, open, slack, debt):
    return [2 * chair + 4 * table + open <= 30.5, slack - table == -6.5, chair - table >= -1, debt + chair <= 50]


def assert_best(path, constant=0, **parameters):
    problem = read_file(path, **parameters)
    assert verdict(problem) == pytest.approx(objective(**BEST) + constant)
    helpers = {name: 1 for name in problem.names if name not in BEST}  # a writer's variable for the constant
    scored = problem.check(problem.read_solution({"values": BEST | helpers}, ""))
    assert (scored.objective, scored.violations) == (objective(**BEST) + constant, [])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("form", ["lp", "mps", "mps with OBJSENSE"])
def test_pulp(form, tmp_path):
    import pulp

    model, path = pulp.LpProblem("plan", pulp.LpMaximize), str(tmp_path / "model")
    variables = (
        pulp.LpVariable("chair", 0, None, "Integer"),
        pulp.LpVariable("table", -3, 4, "Integer"),
        pulp.LpVariable("open", cat="Binary"),
        pulp.LpVariable("slack"),
        pulp.LpVariable("debt", None, -1.5),
    )
    model += objective(*variables)
    for constraint in constraints(*variables):
        model += constraint
    if form == "lp":
        model.writeLP(path)
    else:
        model.writeMPS(path, with_objsense=form != "mps")
    assert_best(path, constant=10)  # PuLP leaves the objective's constant out of its files


def pyomo_model():
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.chair, model.table = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(domain=pyo.Integers, bounds=(-3, 4))
    model.open, model.slack, model.debt = pyo.Var(domain=pyo.Binary), pyo.Var(), pyo.Var(bounds=(None, -1.5))
    variables = [model.component(name) for name in BEST]
    model.profit = pyo.Objective(expr=objective(*variables), sense=pyo.maximize)
    model.rows = pyo.ConstraintList()
    for constraint in [*constraints(*variables), (-20, model.chair + model.slack, 20)]:
        model.rows.add(constraint)
    return model


@pytest.mark.parametrize("form", ["lp", "mps"])
def test_pyomo(form, tmp_path):
    path = str(tmp_path / f"model.{form}")
    pyomo_model().write(path, io_options={"symbolic_solver_labels": True})
    assert_best(path)


@pytest.mark.parametrize("form", ["lp", "mps"])
def test_pyomo_with_a_quadratic_objective(form, tmp_path):
    model, path = pyomo_model(), str(tmp_path / f"model.{form}")
    model.profit.expr += 3 * model.chair * model.table - 2 * model.slack**2
    model.write(path, io_options={"symbolic_solver_labels": True})
    problem = read_file(path)
    point = problem.read_solution({"values": {name: BEST.get(name, 1) for name in problem.names}}, "")
    assert problem.check(point).objective == objective(**BEST) + 3 * 20 * -3 - 2 * 9.5**2


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("form", ["lp", "mps", "fixed mps"])
def test_or_tools(form, tmp_path):
    solver = pytest.importorskip("ortools.linear_solver.pywraplp").Solver.CreateSolver("SCIP")
    endless = solver.infinity()
    variables = (
        solver.IntVar(0, endless, "chair"),
        solver.IntVar(-3, 4, "table"),
        solver.BoolVar("open"),
        solver.NumVar(-endless, endless, "slack"),
        solver.NumVar(-endless, -1.5, "debt"),
    )
    solver.Maximize(objective(*variables))
    for constraint in constraints(*variables):
        solver.Add(constraint)
    solver.RowConstraint(-20, 20, "range").SetCoefficient(variables[0], 1)
    path = tmp_path / "model"
    lp = form == "lp"
    path.write_text(solver.ExportModelAsLpFormat(False) if lp else solver.ExportModelAsMpsFormat(form != "mps", False))
    assert_best(path)


RANGES = [(None, None), (None, -2), (None, 0), (None, 5), (-3, None), (0, None), (2, None), (-3, -2), (0, 1), (4, 4)]
VARIABLES = {f"v{k}": each for k, each in enumerate((*ends, whole) for ends in RANGES for whole in (False, True))}


def write_with_pulp(path):
    import pulp

    model = pulp.LpProblem("bounds")
    made = [
        pulp.LpVariable(name, *each[:2], "Integer" if each[2] else "Continuous") for name, each in VARIABLES.items()
    ]
    model += pulp.lpSum(made)
    model += pulp.lpSum(made) >= 0
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path))


def write_with_pyomo(path):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    for name, (lower, upper, whole) in VARIABLES.items():
        model.add_component(name, pyo.Var(domain=pyo.Integers if whole else pyo.Reals, bounds=(lower, upper)))
    total = sum(map(model.component, VARIABLES))
    model.cost, model.row = pyo.Objective(expr=total), pyo.Constraint(expr=total >= 0)
    model.write(str(path), io_options={"symbolic_solver_labels": True})


def write_with_or_tools(path):
    solver = pytest.importorskip("ortools.linear_solver.pywraplp").Solver.CreateSolver("SCIP")
    made = [solver.Var(*closed(*each[:2]), each[2], name) for name, each in VARIABLES.items()]
    solver.Minimize(sum(made))
    solver.Add(sum(made) >= 0)
    lp = path.suffix == ".lp"
    path.write_text(solver.ExportModelAsLpFormat(False) if lp else solver.ExportModelAsMpsFormat(False, False))


def closed(lower, upper):
    return -inf if lower is None else lower, inf if upper is None else upper


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("form", ["lp", "mps"])
@pytest.mark.parametrize("write", [write_with_pulp, write_with_pyomo, write_with_or_tools])
def test_every_kind_of_bound_survives(write, form, tmp_path):
    write(tmp_path / f"model.{form}")
    problem = read_file(tmp_path / f"model.{form}")
    found = dict(zip(problem.names, zip(problem.lower, problem.upper, problem.whole, strict=True), strict=True))
    assert {name: found[name] for name in VARIABLES} == {
        name: (*closed(lower, upper), whole) for name, (lower, upper, whole) in VARIABLES.items()
    }
