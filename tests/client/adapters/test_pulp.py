"""Against CBC, which PuLP comes with."""

import itertools
import random

import pulp
import pytest

from tourflow.adapters.pulp import Tourflow

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp", "ignore:.*PuLP 4:DeprecationWarning")


def blend(sense=pulp.LpMinimize):
    problem = pulp.LpProblem("muesli", sense)
    oats, nuts, figs, salt = (pulp.LpVariable(name, 0, 80) for name in ("oats", "nuts", "figs", "salt"))
    problem += sense * (0.4 * oats + 2.1 * nuts + 1.3 * figs + 3 * salt + 7)
    problem += oats + nuts + figs + salt == 100, "weight"
    problem += 0.11 * oats + 0.24 * nuts + 0.03 * figs >= 12, "protein"
    problem += 0.01 * oats + 0.04 * nuts + 0.5 * figs >= 9
    problem += 0.07 * oats + 0.5 * nuts <= 30, "fat"
    problem += oats >= 5, "some oats"
    return problem


def warehouses():
    draw = random.Random(1).randint
    problem = pulp.LpProblem("warehouses")
    opened = pulp.LpVariable.dicts("open", range(4), cat="Binary")
    sent = pulp.LpVariable.dicts("sent", list(itertools.product(range(4), range(6))), 0, cat="Integer")
    problem += pulp.lpSum(draw(50, 90) * x for x in opened.values()) + sum(draw(1, 20) * x for x in sent.values())
    for shop in range(6):
        problem += pulp.lpSum(sent[site, shop] for site in opened) >= draw(3, 9)
    for site, is_open in opened.items():
        problem += pulp.lpSum(sent[site, shop] for shop in range(6)) <= 15 * is_open
    return problem


def latin_square():
    """It has no objective."""
    problem, four = pulp.LpProblem("square"), range(4)
    cells = pulp.LpVariable.dicts("cell", list(itertools.product(four, repeat=3)), cat="Binary")
    for a, b, turn in itertools.product(four, four, range(3)):
        problem += pulp.lpSum(cells[(a, b, c, a, b)[turn : turn + 3]] for c in four) == 1
    return problem


def ordered_set(kind):
    problem = pulp.LpProblem("set", pulp.LpMaximize)
    a, b, c = (pulp.LpVariable(name, 0, 1) for name in "abc")
    problem += 5 * a + 4 * b + c
    problem += a + b + c <= 3
    getattr(problem, f"sos{kind}")[0] = {b: 3, a: 1, c: 2}
    return problem


def with_row(row):
    problem = pulp.LpProblem("verdict", pulp.LpMaximize)
    x, y = pulp.LpVariable("x", 0), pulp.LpVariable("y", 0)
    problem += x + y
    problem += row(x, y)
    return problem


MODELS = {
    "blend": blend,
    "warehouses": warehouses,
    "no objective": latin_square,
    "infeasible": lambda: with_row(lambda x, y: x + y <= -1),
    "unbounded": lambda: with_row(lambda x, y: x - y <= 1),
}


@pytest.mark.parametrize("mip", [True, False])
@pytest.mark.parametrize("model", MODELS)
def test_status_and_objective(client, model, mip):
    ours, theirs = MODELS[model](), MODELS[model]()
    assert ours.solve(Tourflow(mip, msg=False, client=client)) == theirs.solve(pulp.PULP_CBC_CMD(mip, msg=False))
    assert ours.sol_status == theirs.sol_status
    if ours.status == pulp.LpStatusOptimal:
        assert all(row.valid(1e-6) for row in ours.constraints.values())
        assert model == "no objective" or ours.objective.value() == pytest.approx(theirs.objective.value())


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_values_duals_slacks_and_reduced_costs(client, sense):
    def figures(solver):
        (problem := blend(sense)).solve(solver)
        rows = [figure for row in problem.constraints.values() for figure in (row.pi, row.slack)]
        return rows + [figure for x in problem.variables() for figure in (x.varValue, x.dj)]

    assert figures(Tourflow(msg=False, client=client)) == pytest.approx(figures(pulp.PULP_CBC_CMD(msg=False)), abs=1e-5)


@pytest.mark.parametrize(("kind", "best"), [(1, 5), (2, 6)])
def test_ordered_sets_follow_their_weights(client, kind, best):
    (problem := ordered_set(kind)).solve(Tourflow(msg=False, client=client))
    assert problem.objective.value() == best


def test_options_a_warm_start_and_the_log(client, capsys):
    problem = warehouses()
    solver = Tourflow(timeLimit=5, gapRel=0.5, warmStart=True, client=client, seed=3)
    problem.solve(solver)
    first = problem.objective.value()
    assert problem.resolve() == pulp.LpStatusOptimal
    assert [solver.job.options[name] for name in ("time_limit", "target_gap", "seed")] == [5, 0.5, 3]
    assert solver.job.result.convergence["trace"][0]["objective"] == first
    assert solver.job.id in capsys.readouterr().out


def test_an_infeasible_model_is_explained_in_its_own_names(client):
    problem, solver = blend(), Tourflow(msg=False, client=client)
    problem.solve(solver)
    problem += problem.variablesDict()["oats"] <= 1, "few oats"
    problem.solve(solver)
    assert "few_oats" in solver.job.result.conflict["constraints"]
    assert {x.varValue for x in problem.variables()} == {None}
