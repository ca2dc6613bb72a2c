import pytest

from tests.solvers.files.reading import read, refusal, warned


def column(cells, separator=";"):
    return f"x{separator}y\n" + "".join(f'"{cell}"{separator}0\n' for cell in cells)


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,5", "-0,125", ",5"], [1.5, -0.125, 0.5]),
        (["1.234", "2,5"], [1234, 2.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1.234", "0.250"], [1.234, 0.25]),
        (["1,234", "1234,567"], [1.234, 1234.567]),
        (["1.234,5", "1.234.567", "7"], [1234.5, 1234567, 7]),
        (["1,234.5", "12,34,567"], [1234.5, 1234567]),
        (["1 234,5", "1\u00a0000", "2\u202f000"], [1234.5, 1000, 2000]),
        (["1'234.50", "'12"], [1234.5, 12]),
        (["1,5E+03", "1,234e2"], [1500, 123.4]),
        (["−3", "(4)", "+5"], [-3, -4, 5]),
        (["$1,200.50", "-$3", "$ 4"], [1200.5, -3, 4]),
        (["15-", "５．５"], [-15, 5.5]),
        (["8,50 €", "3€"], [8.5, 3]),
    ],
)
@pytest.mark.parametrize("separator", ";,\t")
def test_spellings_of_numbers(cells, numbers, separator):
    assert read(column(cells, separator)).points[:, 0].tolist() == numbers


@pytest.mark.parametrize(("cell", "separator"), [("1.234", ";"), ("1,234", ","), ("1,234", "\t")])
def test_an_unusual_mark_before_three_digits_needs_the_parameter(cell, separator):
    text = column(["7", cell], separator)
    fault = refusal(text)
    assert (fault.parameter, fault.line, fault.column) == ("decimal", 3, 1)
    found = {read(text, decimal=mark).points[1, 0] for mark in ("point", "comma")}
    assert found == {1.234, 1234}


@pytest.mark.parametrize(("cell", "separator"), [("1.234", ","), ("1.234", "\t"), ("1,234", ";")])
def test_the_usual_mark_before_three_digits_marks_decimals_and_says_so(cell, separator):
    problem = read(column([cell], separator))
    assert problem.points[0, 0] == 1.234 and warned(problem, "If it marks thousands")


def test_a_mark_shown_late_in_a_long_table_settles_the_cells_before_it():
    assert read(column(["1.234"] * 3000 + ["0,5"])).points[[0, -1], 0].tolist() == [1234, 0.5]


@pytest.mark.parametrize(
    "cells",
    [["1,5", "2.5"], ["$1", "€2"], ["1", "12%"], ["1", "1.2.3"], ["1", "1 23"], ["1", "01.02.2024"], ["1", "--2"]],
)
def test_what_could_be_misread_is_refused(cells):
    fault = refusal(column(cells))
    assert (fault.line, fault.column) == (3, 1)
