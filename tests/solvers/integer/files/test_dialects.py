import numpy as np
import pytest

from tests.solvers.files import samples
from tests.solvers.files.reading import read, refusal, warned

GLPK = "* Problem:    plan\n* Class:      MIP\n* Rows:       2\n* Columns:    2\n* Non-zeros:  4\n*\n"


@pytest.mark.parametrize(
    "text",
    [
        "\\* Packing *\\\nMinimize\nOBJ: 20ft + 1e3_x\nSubject To\nload: 20ft + 1e3_x >= 1e1\nEnd\n",
        "Minimize\n 20ft + 1e3_x\nSubject To\n load: 33 20ft + 1e3_x >= 1e1\nEnd\n",
        "Minimize\n 20ft + 1e3_x\nSubject To\n load: 20ft + 1e3_x >= 1e1\nGenerals\n 20ft\nEnd\n",
    ],
)
def test_names_that_begin_with_a_digit(text):
    problem = read(text)
    assert (problem.names, problem.linear.tolist(), problem.row_lower.tolist()) == (["20ft", "1e3_x"], [1, 1], [10])
    assert warned(problem, "digit_names")


def test_where_they_could_be_coefficients_a_parameter_settles_it():
    text = "Minimize\n 20ft + 3 y\nSubject To\n 20ft + y >= 1\nEnd\n"
    assert (read(text).names, warned(read(text), "digit_names to true")) == (["ft", "y"], True)
    assert read(text, digit_names=True).names == ["20ft", "y"]
    assert not read(text.replace("3 y", "3y")).warnings


def test_the_sections_of_xpress():
    problem = read(
        "Minimize\n a + b + c + d\nSubject To\n a + b + c + d >= 1\nBounds\n a <= 9\n b <= 9\n 2 <= d <= 9\n"
        "int\n c\nSemi Continuous\n a > 3\n d >= 4\ns.i.\n b >= 5\nEnd\n"
    )
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([3, 5, 0, 4], [9, 9, np.inf, 9])
    assert (problem.semi.tolist(), problem.whole.tolist()) == ([True, True, False, False], [False, True, True, False])
    assert warned(problem, "Xpress gives them 1")


@pytest.mark.parametrize("opening", ["", "// plan\n", "/* plan */\n"])
@pytest.mark.parametrize("kind", [None, "integer"])
def test_lp_solves_format_is_refused_by_name(opening, kind):
    assert "lp_solve" in refusal(f"{opening}max: 3x + 2y;\nc1: x + y <= 4;\nint x;\n// done\n", kind).detail


def test_the_sign_of_an_mps_constant():
    text = samples.MPS.replace("RANGES", "    RHS       PROFIT            90\nRANGES")
    assert [read(text).constant, read(GLPK + text).constant] == [-90, 90]
    assert [read(text, constant_sign="plus").constant, read(GLPK + text, constant_sign="minus").constant] == [90, -90]
    assert warned(read(text), "constant_sign to plus")
