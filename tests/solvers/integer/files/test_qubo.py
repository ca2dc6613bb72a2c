from itertools import product

import numpy as np
import pytest

from solvers.core.errors import TooLarge
from tests.solvers.files.reading import read, refusal, warned
from tests.solvers.files.samples import GSET, ORLIB, QUBO


def assert_prices(problem, objective):
    for bits in product((0.0, 1.0), repeat=problem.n):
        assert problem.check(np.array(bits)).objective == objective(*bits)


def test_qbsolv_entries_count_once_and_are_minimised_unless_asked():
    problem = read(QUBO)
    assert_prices(problem, lambda a, b, c: -a + 1.5 * c + 2 * a * b - 3 * b * c)
    assert (problem.names, problem.sense) == (["x0", "x1", "x2"], "min") and warned(problem, "set sense to max")
    assert (read(QUBO, sense="max").sense, read(QUBO, sense="max").warnings) == ("max", [])


def test_a_graph_prices_its_cuts():
    problem = read(GSET)
    assert_prices(problem, lambda a, b, c, d: (a != b) + (b != c) - (c != d) + (a != d))
    assert (problem.names, problem.sense) == (["x1", "x2", "x3", "x4"], "max")


def test_or_library_entries_off_the_diagonal_count_twice():
    problem = read(ORLIB)
    assert_prices(problem, lambda a, b, c: 5 * a - 4 * a * b + 8 * b * c)
    assert problem.sense == "max"


def test_a_matrix_with_no_count_of_problems_needs_its_sense():
    assert refusal(ORLIB[2:]).parameter == "sense"
    assert read(ORLIB[2:], sense="min").sense == "min"


def test_weights_with_no_diagonal_need_the_format():
    text = "2 1\n1 2 7\n"
    assert refusal(text).parameter == "format"
    assert_prices(read(text, format="gset"), lambda a, b: 7 * (a != b))
    assert_prices(read(text, format="orlib", sense="max"), lambda a, b: 14 * a * b)


def test_one_of_several_problems():
    text = "2\n" + ORLIB[2:] + "1 1\n1 1 9\n"
    assert refusal(text).parameter == refusal(text, problem_number=3).parameter == "problem_number"
    assert (read(text, problem_number=1).n, read(text, problem_number=2).linear.tolist()) == (3, [9])


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (GSET.replace("4 4", "4 5"), 5, "announces 5"),
        (GSET.replace("4 4", "4 3"), 5, "announces 3"),
        (GSET.replace("3 4 -1", "3 5 -1"), 4, "from 1 to 4"),
        (GSET.replace("3 4 -1", "0 3 -1"), 4, "from 1 to 4"),
        (GSET.replace("3 4 -1", "3 4"), 4, "two indices and a number"),
        (GSET.replace("3 4 -1", "2 1 -1"), 4, "twice"),
        (QUBO.replace("1 2 -3", "1 3 -3"), 6, "from 0 to 2"),
        (QUBO.replace("1 2 -3", "1 2 x"), 6, "'x'"),
        (QUBO.replace("3 2 2", "3 2"), 2, "p qubo"),
        (ORLIB.replace("2 3 4\n", ""), 4, "ends within"),
    ],
)
def test_faults_name_the_line(text, line, words):
    fault = refusal(text, "integer")
    assert fault.line == line and words in fault.detail


def test_a_declared_size_is_checked_and_not_allocated():
    assert refusal("9999999999 1\n1 2 1\n", error=TooLarge).line == 1
    problem = read("2000000 1\n7 1999999 1\n")
    assert problem.names == ["x7", "x1999999"] and warned(problem, "left out")
