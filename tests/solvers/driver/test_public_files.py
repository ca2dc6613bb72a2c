"""Every public file is read right: by its listed size and optimum, and against HiGHS's own reader."""

import highspy
import numpy as np
import pytest

from solvers import Upload, read_file, read_solution_file
from solvers.core.limits import Limits
from tests.shared_data import DATA, needs_shared, optima
from tests.solvers.files.reading import verdict

pytestmark = needs_shared


def rows(*folders):
    listed = [(folder, row) for folder in folders for row in optima(folder) if "qplib" not in row["file"]]
    return [pytest.param(DATA / folder / row["file"], row, id=row["file"]) for folder, row in listed]


@pytest.mark.parametrize(("path", "row"), rows("tsp", "atsp"))
def test_tsplib_file_has_its_size_and_its_tour_scores_the_optimum(path, row):
    problem = read_file(path)
    assert (problem.n, problem.symmetric, problem.warnings) == (int(row["size"]), path.parent.name == "tsp", [])
    tour = path.with_name(row["name"] + ".opt.tour")
    if tour.exists():
        solution = read_solution_file(Upload(tour.read_bytes()), problem, Limits())
        scored = problem.check(problem.read_solution(solution, ""))
        assert (scored.objective, scored.violations) == (float(row["value"]), [])


@pytest.mark.parametrize(("path", "row"), rows("mip"))
def test_mps_file_gives_the_model_that_highs_reads(path, row):
    problem, highs = read_file(path), highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.ensureRowwise()
    model = highs.getLp()
    assert (problem.names, problem.row_names) == (model.col_names_, model.row_names_)
    assert problem.whole.tolist() == [kind == highspy.HighsVarType.kInteger for kind in model.integrality_]
    for ours, theirs in (
        (problem.linear, model.col_cost_),
        (problem.lower, model.col_lower_),
        (problem.upper, model.col_upper_),
        (problem.row_lower, model.row_lower_),
        (problem.row_upper, model.row_upper_),
        (problem.row_start, model.a_matrix_.start_),
        (problem.row_column, model.a_matrix_.index_),
        (problem.row_value, model.a_matrix_.value_),
    ):
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize(("path", "row"), rows("mip-formats"))
def test_awkward_model_gives_its_listed_verdict(path, row):
    problem = read_file(path)
    assert (problem.sense, f"{len(problem.row_names)}x{problem.n}") == (row["sense"], row["size"])
    assert verdict(problem) == (
        pytest.approx(float(row["value"]), abs=1e-6, rel=1e-8) if row["value"] else row["status"]
    )


@pytest.mark.parametrize(("path", "row"), rows("qubo"))
def test_binary_quadratic_file_prices_a_random_point_as_its_entries_say(path, row):
    problem = read_file(path, sense=row["sense"])
    assert (problem.n, problem.sense, problem.is_qubo) == (int(row["size"]), row["sense"], True)
    qbsolv = ".qubo" in path.name
    i, j, q = np.loadtxt(path, comments=("c", "p"), skiprows=0 if qbsolv else 1).T
    x = np.random.default_rng(0).integers(0, 2, problem.n).astype(float)
    a, b = x[i.astype(int) - (not qbsolv)], x[j.astype(int) - (not qbsolv)]
    weights = a != b if path.name.startswith("G") else a * b * np.where(qbsolv | (i == j), 1, 2)
    assert problem.check(x).objective == q @ weights
