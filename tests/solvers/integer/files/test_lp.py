from math import inf

import pytest

from tests.solvers.files.reading import content, read, refusal, warned
from tests.solvers.files.samples import LP


def test_a_whole_model():
    assert content(read(LP)) == {
        "sense": "max",
        "variables": [
            {"name": "chair", "type": "integer", "lower": 0, "upper": 20},
            {"name": "table", "type": "continuous", "lower": 0, "upper": None},
        ],
        "objective": {"linear": {"chair": 3, "table": 7}, "quadratic": [], "constant": -10},
        "constraints": [
            {"name": "wood", "terms": {"chair": 2, "table": 5}, "lower": None, "upper": 33},
            {"name": "mix", "terms": {"chair": 1, "table": -1}, "lower": -1, "upper": 2},
        ],
    }


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Maximize\n profit:", "MAX"),
        ("Maximize\n profit:", "maximise: "),
        ("Subject To", "s.t."),
        ("Subject To\n", "such that "),
        ("Subject To", "Subject To:"),
        ("3 chair + 7 table - 10", "-4 + 3chair+7 * table\n - 6"),
        ("2 chair + 5 table <= 33", "chair + chair\n+5e0table + 1 =< 34 \\ planks"),
        ("2 chair + 5 table <= 33", "33 >= 2 chair - -5 table"),
        ("-1 <= chair - table <= 2", "2 >= chair - table >= -1"),
        ("chair <= 20", "0 <= chair <= 20 table < +INF"),
        ("chair <= 20", "20 >= chair\n table <= 1e30"),
        ("Generals\n chair", "Binaries\nGEN chair\nSemi-Continuous\nSOS"),
        ("\\ a plan", "\\* two\nlines *\\"),
        ("\\ a plan", "\\* left open"),
    ],
)
def test_dialects_give_the_same_model(old, new):
    assert content(read(LP.replace(old, new))) == content(read(LP))


@pytest.mark.parametrize(
    "name", ["bin", "end", "End", "st", "max", "gen", "free", "e1", "x[1,2]", "x(a_b)", "é.1", "...100", "sos"]
)
def test_awkward_names(name):
    text = f"min\n{name} + y\nst\n{name} - y >= 1\nbounds\n{name} <= 5\ngeneral\n{name}\ny\nEND\n"
    problem = read(text)
    assert (problem.names, problem.upper.tolist(), problem.whole.all()) == ([name, "y"], [5, inf], True)
    assert (problem.row_value.tolist(), problem.sense) == ([1, -1], "min")


def test_a_keyword_that_is_also_a_variable_is_refused_where_it_could_be_either():
    fault = refusal("max\n bin + y\nst\n bin + y <= 9\ngeneral\n bin\nbin\n y\nend\n")
    assert fault.line == 7 and "'bin'" in fault.detail


def test_bounds_and_types():
    problem = read("min\n a+b+c+d+e\nbounds\n a free\n -inf <= b <= -2\n c = 3\n 2 <= e <= 8\nbin\n d\nsemi\n e\nend")
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([-inf, -inf, 3, 0, 2], [inf, -2, 3, 1, 8])
    assert [each["type"] for each in content(problem)["variables"]][3:] == ["binary", "semicontinuous"]


def test_quadratic_terms_are_halved():
    objective = content(read("min\n x - [ 2 x^2 - 6 x * y + y ^ 2 ]/2 + 1\nend"))["objective"]
    assert objective["quadratic"] == [["x", "x", -1], ["x", "y", 3], ["y", "y", -0.5]]
    assert (objective["linear"], objective["constant"]) == ({"x": 1}, 1)


def test_an_empty_objective_and_an_empty_row():
    problem = read("minimize\n obj:\nsubject to\n a: x >= 1\n b: >= -1\nend")
    assert (problem.linear.tolist(), problem.row_lower.tolist()) == ([0], [1, -1])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LP.replace("Generals\n chair", "Generals\n chiar"), "'chiar'"),
        (LP.replace("chair <= 20", "chair <= -2"), "keep the lower bound 0"),
        (LP.replace("chair <= 20", "chair = 1").replace("Generals", "Binary"), "narrower"),
    ],
)
def test_doubtful_points_are_reported(text, words):
    assert warned(read(text), words)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("End\n", "", 10, "without End"),
        ("End\n", "End\nx >= 1", 12, "nothing after End"),
        ("3 chair + 7", "3 chair 7", 3, "+ or -"),
        ("2 chair + 5", "2 chair 5", 5, "found '5'"),
        ("2 chair", "2,5 chair", 5, "'2,5'"),
        ("<= 33", "<= table", 5, "on the left"),
        ("<= 33", "<= 33 - table", 5, "on the left"),
        ("<= 33", "<= 3 table", 5, "on the left"),
        ("<= 33", "<= 1,000", 5, "'1,000'"),
        (" <= 33", "", 6, "found 'mix'"),
        ("table <= 2\n", "table >= 2\n", 6, "same way"),
        ("Subject To", "Subjet To", 4, "Subject To"),
        ("Generals", "Genrals", 9, "Did you mean 'generals'?"),
        ("Generals\n chair", "Generals\n chair\nBinarys\n table", 11, "Did you mean 'binary'?"),
        ("Generals\n chair", "Generals\n chair, table", 10, "'chair,'"),
        ("chair <= 20", "chair <= 20\n 2 table <= 5", 9, "a variable"),
        ("- 10", "+ [ chair ^ 2 ]", 4, "/ 2"),
        ("2 chair", "[ chair ^ 3 ]", 5, "^ 2"),
        ("2 chair + 5 table <= 33", "chair = 1 -> table <= 3", 5, "'chair' is not one"),
        ("2 chair + 5 table <= 33", "chair = 1 <-> table <= 3", 5, "not <->"),
        ("2 chair + 5 table <= 33", "chair >= 1 -> table <= 3", 5, "y = 1 ->"),
        ("End", "SOS\n s1: S3:: chair:1 table:2\nEnd", 12, "S1 or S2"),
        ("End", "SOS\n chair:1 table:2\nEnd", 12, "a set"),
    ],
)
def test_faults_name_the_line(old, new, line, words):
    fault = refusal(LP.replace(old, new))
    assert fault.line == line and words in fault.detail


def test_a_constant_in_a_comment_and_arithmetic_in_names_are_pointed_out():
    assert warned(read("min\n obj: x\n\\* constant term = 7 *\\\nst\n x >= 1\nend\n"), "constant, '7'")
    assert warned(read("min\n obj: x/2 + y\nst\n 2 (x + y) >= 1\nend\n"), "names: 'x/2', '(x', 'y)'")
    assert read("min\n obj: x(1) + a/b\nst\n x(1) >= 1\nend\n").warnings == []


def test_quadratic_rows_indicators_and_special_ordered_sets():
    rows = " q: x + [ x ^ 2 - 3 x * z ] <= 4\n on: y = 1 -> -x + z >= 2\n y = 0 -> z = 0\n y = 1\n"
    sets = " a: S1:: z:2 x:1\n S2 ::\n  x: -1\n  y: 0.5\n  z: 0\n"
    model = content(read(f"min\n x\nst\n{rows}binary\n y\nsos\n{sets}end\n"))
    quadratic, on, off, plain = model["constraints"]
    assert quadratic["quadratic"] == [["x", "x", 1], ["x", "z", -3]]
    assert (on["when"], on["terms"], on["lower"]) == ({"variable": "y", "equals": 1}, {"x": -1, "z": 1}, 2)
    assert (off["when"]["equals"], "when" in plain) == (0, False)
    assert model["sos"] == [{"type": 1, "variables": ["x", "z"]}, {"type": 2, "variables": ["x", "z", "y"]}]
