from math import inf

import pytest

from tests.solvers.files.reading import content, read, refusal, verdict, warned
from tests.solvers.files.samples import MPS


def model(rows="L r", columns="x obj 1 r 1", **sections):
    parts = {"ROWS": f"N obj\n{rows}", "COLUMNS": columns, **sections}
    return (
        "NAME\n"
        + "".join(f"{name}\n {body.replace(chr(10), chr(10) + ' ')}\n" for name, body in parts.items())
        + "ENDATA\n"
    )


def test_a_whole_model():
    assert content(read(MPS)) == {
        "sense": "max",
        "variables": [
            {"name": "CHAIR", "type": "integer", "lower": 0, "upper": 20},
            {"name": "TABLE", "type": "continuous", "lower": 0, "upper": None},
        ],
        "objective": {"linear": {"CHAIR": 3, "TABLE": 7}, "quadratic": [], "constant": 0},
        "constraints": [
            {"name": "WOOD", "terms": {"CHAIR": 2, "TABLE": 5}, "lower": None, "upper": 33},
            {"name": "MIX", "terms": {"CHAIR": 1, "TABLE": -1}, "lower": -1, "upper": 2},
        ],
    }


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(" ".join(line.split()) for line in MPS.split("\n")),
        "\n".join("\t" + "\t".join(line.split()) for line in MPS.split("\n")),
        MPS.replace("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
        MPS.replace("OBJSENSE\n    MAX\n", "").replace("NAME", "*SENSE:Maximize\nNAME"),
        MPS.replace("    RHS  ", "         ").replace("RNG", "   ").replace("BND", "   "),
        MPS.replace("ROWS", "rows").replace(" L ", " l ").replace("UP", "up").replace("'MARKER'", "'marker'"),
        MPS.replace("33.0", "3.3D1").replace("20.0", "20 $ at most").replace("RANGES", "* ranges\nRANGES"),
        MPS.replace("ROWS\n", "OBJNAME\n PROFIT\nROWS\n N  OTHER\n"),
    ],
)
def test_dialects_give_the_same_model(text):
    assert content(read(text)) == content(read(MPS))


def test_fixed_columns_allow_spaces_in_names():
    problem = read(MPS.replace("CHAIR ", "MY CH ").replace("WOOD", "W OD"))
    assert (problem.names, problem.row_names, verdict(problem)) == (
        ["MY CH", "TABLE"],
        ["W OD", "MIX"],
        verdict(read(MPS)),
    )


def test_names_may_be_those_of_sections():
    text = "NAME\nROWS\nN NAME\nL RHS\nCOLUMNS\nNAME NAME 1 RHS 2\nRHS\nRHS RHS 4\nBOUNDS\nUP BOUNDS NAME 9\nENDATA\n"
    problem = read(text)
    assert (problem.names, problem.row_upper.tolist(), problem.upper.tolist()) == (["NAME"], [4], [9])


@pytest.mark.parametrize(
    ("kind", "span", "lower", "upper"),
    [("L", 2, 3, 5), ("L", -2, 3, 5), ("G", 2, 5, 7), ("G", -2, 5, 7), ("E", 2, 5, 7), ("E", -2, 3, 5), ("E", 0, 5, 5)],
)
def test_ranges(kind, span, lower, upper):
    problem = read(model(f"{kind} r", RHS="b r 5", RANGES=f"s r {span}"))
    assert (problem.row_lower[0], problem.row_upper[0]) == (lower, upper)


@pytest.mark.parametrize(
    ("bounds", "kind", "lower", "upper"),
    [
        ("UP b x 4", "continuous", 0, 4),
        ("LO b x -4", "continuous", -4, inf),
        ("FX b x 4", "continuous", 4, 4),
        ("FR b x", "continuous", -inf, inf),
        ("FR x", "continuous", -inf, inf),
        ("MI b x", "continuous", -inf, inf),
        ("MI b x\nUP b x 3", "continuous", -inf, 3),
        ("PL b x", "continuous", 0, inf),
        ("UP b x 1e30", "continuous", 0, inf),
        ("LO b x -Infinity", "continuous", -inf, inf),
        ("UP b x -4", "continuous", -inf, -4),
        ("UP b x -4\nLO b x -9", "continuous", -9, -4),
        ("BV b x", "binary", 0, 1),
        ("BV b x 1.0", "binary", 0, 1),
        ("LI b x 2", "integer", 2, inf),
        ("UI b x 7", "integer", 0, 7),
        ("LO b x 2\nSC b x 7", "semicontinuous", 2, 7),
        ("SI b x 7\nLO b x 2", "semiinteger", 2, 7),
    ],
)
def test_bounds(bounds, kind, lower, upper):
    problem = read(model(BOUNDS=bounds))
    assert (content(problem)["variables"][0]["type"], problem.lower[0], problem.upper[0]) == (kind, lower, upper)


def test_a_marked_variable_with_no_bound_is_binary_and_one_with_any_bound_is_not():
    problem = read(model(columns="m 'MARKER' 'INTORG'\nx r 1\ny r 1\nm 'MARKER' 'INTEND'", BOUNDS="LO b y 0"))
    assert problem.upper.tolist() == [1, inf] and warned(problem, "0 or 1: 'x'.")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (model(RHS="b obj 10"), "the objective has -10"),
        (model(BOUNDS="UP b x -4"), "negative upper bound"),
        (model("N spare\nL r"), "'spare'"),
        (model(RHS="b r 1\nother r 2"), "Only the first"),
        ("*SENSE:Maximize\n" + model(), "*SENSE"),
        (model() + "IMPORTANCES\nx 1\n", "after ENDATA"),
    ],
)
def test_conventions_on_which_solvers_differ_are_reported(text, words):
    assert warned(read(text), words)
    assert read(model()).warnings == []


@pytest.mark.parametrize(
    "section", [{"QUADOBJ": "x x 2\ny x 3"}, {"QMATRIX": "x x 2\nx y 3\ny x 3"}, {"QSECTION obj": "x x 2\nx y 3"}]
)
def test_a_quadratic_objective_is_half_of_x_q_x(section):
    objective = content(read(model(columns="x r 1\ny r 1", **section)))["objective"]
    assert objective["quadratic"] == [["x", "x", 1], ["x", "y", 3]]


def test_sense_may_be_given_where_the_file_has_none():
    assert read(model(), sense="max").sense == "max"
    assert refusal(MPS, sense="min").parameter == "sense"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (MPS.replace("ENDATA\n", ""), 20, "without ENDATA"),
        (MPS.replace("TABLE     MIX ", "TABLE     MIXX"), 14, "'MIXX'. Did you mean 'MIX'?"),
        (MPS.replace("RHS       WOOD", "RHS       WOD "), 16, "Did you mean 'WOOD'?"),
        (MPS.replace("BND       CHAIR", "BND       CHAIN"), 20, "Did you mean 'CHAIR'?"),
        (MPS.replace("BOUNDS", "BONDS"), 19, "Did you mean 'BOUNDS'?"),
        (MPS.replace("TABLE     MIX ", "TABLE     WOOD"), 14, "on line 13"),
        (MPS.replace(" E  MIX", " E  WOOD"), 7, "already"),
        (MPS.replace("33.0", "33,5"), 16, "'33,5'"),
        (MPS.replace("7.0", "nan"), 13, "'nan'"),
        (MPS.replace(" UP ", " XX "), 20, "type of bound"),
        (MPS.replace("  20.0", ""), 20, "a number"),
        (MPS.replace("MAX", "BIGGEST"), 3, "MIN or MAX"),
        (MPS + MPS, 25, "goes on after"),
        (model(BOUNDS="LO b x 1e30"), 8, "+infinity"),
        (model(SOS="x 1"), 8, "S1 or S2"),
        (model(SOS="S1 SOS s 1\nx 1\nx 2"), 10, "already in this set"),
        (model(SOS="S2 SOS s 1\nz 1"), 9, "No variable is named 'z'"),
        (model(INDICATORS="IF r x 1"), 8, "'x' is not one"),
        (model(INDICATORS="IF r x 2"), 8, "0 or 1"),
        (model(INDICATORS="IF obj x 1"), 8, "type N"),
        (model(**{"QCMATRIX q": "x x 1"}), 7, "No row is named 'q'"),
        (model(columns="x r 1\ny r 1", **{"QSECTION r": "x y 1\ny x 1"}), 10, "use QCMATRIX"),
        (model(GENCONS="x"), 8, "general constraints"),
        (model(columns="x r 1\ny r 1", QUADOBJ="x y 1\ny x 1"), 10, "use QMATRIX"),
        (model(columns="x r 1\ny r 1", QMATRIX="x y 1"), 9, "use QUADOBJ"),
    ],
)
def test_faults_name_the_line(text, line, words):
    fault = refusal(text)
    assert fault.line == line and words in fault.detail


def test_in_fixed_columns_a_blank_name_goes_on_with_the_last_variable():
    entries = "    X         COST      2.0\n              LIM       3.0\n"
    problem = read(f"NAME\nROWS\n N  COST\n G  LIM\nCOLUMNS\n{entries}RHS\n    R         LIM       6.0\nENDATA\n")
    assert (problem.names, verdict(problem)) == (["X"], 4)


@pytest.mark.parametrize(
    "sets",
    [
        {"SOS": "S2 SOS s 1\nz 3\nx 1\ny 2"},
        {"SOS": "S2 s\nx:1\nz:3\ny:2"},
        {"SOS": "S2\nx\ny\nz"},
        {"SETS": "S2 s\ns y 2\ns x 1\ns z 3"},
        {"columns": "S2 s 'MARKER' 'SOSORG'\nx r 1\nx obj 1\ny r 1\nz r 1\ne 'MARKER' 'SOSEND'\nw r 1"},
    ],
)
def test_special_ordered_sets_in_each_dialect(sets):
    text = model(**{"columns": "x r 1\ny r 1\nz r 1"} | sets)
    assert content(read(text))["sos"] == [{"type": 2, "variables": ["x", "y", "z"]}]


@pytest.mark.parametrize("section", [{"QCMATRIX r": "x x 1\nx y 2\ny x 2"}, {"QSECTION r": "x x 2\ny x 4"}])
def test_quadratic_rows_and_indicators(section):
    problem = read(model(columns="x r 1\ny obj 1", BOUNDS="BV b y", **section, INDICATORS="IF r y 0"))
    row = content(problem)["constraints"][0]
    assert (row["quadratic"], row["when"]) == ([["x", "x", 1], ["x", "y", 4]], {"variable": "y", "equals": 0})
    assert problem.warnings == []


def test_half_of_a_rows_matrix_is_pointed_out():
    assert warned(read(model(columns="x r 1\ny r 1", **{"QCMATRIX r": "x y 1"})), "counts once: 'r'")
