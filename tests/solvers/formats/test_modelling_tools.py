"""One model, really written by PuLP, Pyomo and OR-Tools, has one optimum under its own names.

Maximise 3 chair + 7 table + 5 open - 2 slack + debt - 10, where chair is whole with no upper bound, table is whole
from -3 to 4, open is binary, slack is free and debt is at most -1.5. Each of these decides the optimum.
"""

import pytest

from solvers.formats import read_file
from tests.solvers.formats.reading import verdict

BEST = {"chair": 6, "table": 4, "open": 1, "slack": -2.5, "debt": -1.5}


def objective(chair, table, open, slack, debt):
    return 3 * chair + 7 * table + 5 * open - 2 * slack + debt - 10


def constraints(chair, table, open, slack, debt):
    return [2 * chair + 4 * table + open <= 30.5, slack - table == -6.5, chair - table >= -1, debt + chair <= 50]


def assert_best(path, constant=0, **hints):
    problem = read_file(path, **hints)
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
    assert problem.check(point).objective == objective(**BEST) + 3 * 6 * 4 - 2 * 2.5**2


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
