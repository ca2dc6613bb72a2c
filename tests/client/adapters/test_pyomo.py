"""Against Pyomo's interface to HiGHS. Pyomo has no solver of its own."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import tourflow.adapters.pyomo  # noqa: F401


@pytest.fixture
def solver(client):
    return pyo.SolverFactory("tourflow", client=client)


def workshop(sense=pyo.maximize, domain=pyo.NonNegativeReals):
    """An abstract model with a block, a range, a fixed variable and a mutable parameter."""
    model = pyo.AbstractModel()
    model.goods = pyo.Set(initialize=["stool", "desk", "shelf", "crate"])
    model.profit = pyo.Param(model.goods, initialize={"stool": 9, "desk": 31, "shelf": 14, "crate": 1}, mutable=True)
    model.make = pyo.Var(model.goods, domain=domain, bounds=(0, 12))
    model.waste = pyo.Var(initialize=2.5)
    model.income = pyo.Objective(rule=lambda m: -sense * (pyo.sum_product(m.profit, m.make) - 40), sense=sense)
    model = model.create_instance()
    stool, desk, shelf, crate = model.make.values()
    model.waste.fix()
    model.stock = pyo.Block()
    model.stock.wood = pyo.Constraint(expr=2 * stool + 9 * desk + 3 * shelf + crate + model.waste <= 80)
    model.hours = pyo.Constraint(expr=(10, stool + 2 * desk + 3 * shelf + crate, 41))
    model.unused = pyo.Constraint(expr=desk <= 0)
    model.unused.deactivate()
    return model


def jobshop():
    model = pyo.ConcreteModel()
    model.start, model.end = pyo.Var(range(3), bounds=(0, 30)), pyo.Var(bounds=(0, 30))
    length, pairs = [4, 7, 2], [(0, 1), (0, 2), (1, 2)]
    model.last = pyo.Constraint(range(3), rule=lambda m, k: m.start[k] + length[k] <= m.end)
    model.apart = Disjunction(
        pairs, rule=lambda m, a, b: [m.start[a] + length[a] <= m.start[b], m.start[b] + length[b] <= m.start[a]]
    )
    model.income = pyo.Objective(expr=model.end + model.start[2])
    return model


def transformed():
    pyo.TransformationFactory("gdp.bigm").apply_to(model := jobshop())
    return model


def piecewise(form):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 9)), pyo.Var()
    model.curve = pyo.Piecewise(
        model.y, model.x, pw_pts=[0, 2, 5, 9], f_rule=[1, 6, 2, 9], pw_constr_type="EQ", pw_repn=form
    )
    model.most = pyo.Constraint(expr=model.x <= 6)
    model.income = pyo.Objective(expr=model.y + model.x / 10, sense=pyo.maximize)
    return model


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (workshop, None),
        (lambda: workshop(domain=pyo.Integers), None),
        (transformed, None),
        (lambda: piecewise("SOS2"), lambda: piecewise("INC")),
    ],
    ids=["linear", "whole", "disjunctions", "piecewise"],
)
def test_the_optimum_is_loaded(solver, ours, theirs):
    model, reference = ours(), (theirs or ours)()
    results = solver.solve(model)
    pyo.assert_optimal_termination(results)
    pyo.SolverFactory("highs").solve(reference)
    best = pytest.approx(reference.income())
    assert (model.income(), results.problem.lower_bound, results.problem.upper_bound) == (best, best, best)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_duals_and_reduced_costs_fill_their_suffixes(solver, sense):
    def figures(solver):
        model = workshop(sense)
        model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
        solver.solve(model)
        return [model.dual[model.stock.wood], model.dual[model.hours], *(model.rc[x] for x in model.make.values())]

    assert figures(solver) == pytest.approx(figures(pyo.SolverFactory("highs")))


def test_slacks_are_distances_to_the_nearer_limit(solver):
    model = workshop(domain=pyo.Integers)
    model.slack = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver.solve(model)
    assert dict(model.slack) == {row: row.slack() for row in (model.hours, model.stock.wood)}


def test_quadratic_objectives_and_rows(solver):
    model = pyo.ConcreteModel()
    model.x, model.y = (pyo.Var(domain=pyo.Integers, bounds=(-9, 9)) for _ in range(2))
    model.disc = pyo.Constraint(expr=(model.x - 1) ** 2 + model.y**2 <= 30)
    model.area = pyo.Objective(expr=model.x * model.y, sense=pyo.maximize)
    solver.solve(model)
    whole = range(-9, 10)
    assert model.area() == max(x * y for x in whole for y in whole if (x - 1) ** 2 + y * y <= 30)


def test_loading_later_options_and_a_warm_start(solver):
    model = workshop(domain=pyo.Integers)
    solver.options["seed"] = 4
    results = solver.solve(model, load_solutions=False, timelimit=9)
    assert (model.make["desk"].value, solver.job.options["seed"], solver.job.options["time_limit"]) == (None, 4, 9)
    model.solutions.load_from(results)
    solver.solve(model, warmstart=True)
    assert solver.job.result.convergence["trace"][0]["objective"] == results.problem.lower_bound == model.income()


def test_verdicts_are_termination_conditions(solver):
    model = workshop()
    model.impossible = pyo.Constraint(expr=model.make["desk"] >= 11)
    verdict = solver.solve(model).solver
    assert (verdict.termination_condition, verdict.status) == (pyo.TerminationCondition.infeasible, "warning")
    assert "stock.wood" in verdict.message
    model.impossible.deactivate()
    model.extra = pyo.Var()
    model.income.expr += model.extra
    assert solver.solve(model).solver.termination_condition == pyo.TerminationCondition.unbounded


def test_what_it_cannot_solve_is_named(solver):
    with pytest.raises(ValueError, match=r"apart.* is a Disjunct"):
        solver.solve(jobshop())
    model = workshop()
    model.curved = pyo.Constraint(expr=pyo.sin(model.make["desk"]) <= 0)
    with pytest.raises(ValueError, match="curved is neither linear nor quadratic"):
        solver.solve(model)
