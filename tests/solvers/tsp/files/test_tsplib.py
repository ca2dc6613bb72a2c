import numpy as np
import pytest

from solvers.core.errors import TooLarge
from tests.solvers.files.reading import content, read, refusal, warned
from tests.solvers.files.samples import ATSP, TSPLIB

MATRIX = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])


def explicit(layout, numbers, n=4):
    head = f"TYPE: TSP\nDIMENSION: {n}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    return f"{head}EDGE_WEIGHT_SECTION\n{numbers}\nEOF\n"


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0\n4 5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "9 1 2 3 9 4 5 9 6 9"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("UPPER_ROW", "1, 2, 3,\n4, 5, 6"),
        ("UPPER_ROW", "1,2,3\n4,5\n6"),
    ],
)
def test_every_matrix_layout(layout, numbers):
    np.testing.assert_array_equal(read(explicit(layout, numbers)).matrix, MATRIX)


@pytest.mark.parametrize(
    ("weights", "point", "distance"),
    [
        ("EUC_2D", "1.5 2", 3), ("CEIL_2D", "1 1", 2), ("MAN_2D", "1.2 1.3", 3), ("MAX_2D", "1 3.5", 4),
        ("ATT", "30 40", 16), ("GEO", "0.30 0", 56), ("EUC_3D", "1 2 2", 3), ("MAN_3D", "1 2 2.5", 6),
        ("MAX_3D", "1 2 4.4", 4),
    ],
)  # fmt: skip
def test_every_distance_formula(weights, point, distance):
    origin = " 0" * len(point.split())
    problem = read(f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {weights}\nNODE_COORD_SECTION\n1{origin}\n2 {point}\n")
    assert problem.check(np.array([0, 1])).objective == 2 * distance


def test_an_asymmetric_matrix_runs_from_row_to_column():
    assert read(ATSP).matrix.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    assert warned(read(ATSP.replace("ATSP", "TSP")), "not symmetric")


@pytest.mark.parametrize(
    "text",
    [
        TSPLIB.lower(),
        TSPLIB.replace(" : ", " "),
        TSPLIB.replace("3.5", "3,5"),
        TSPLIB.replace("1 0 0\n2 0 3.5", "2 0 3.5\n1 0 0"),
        TSPLIB.replace("SECTION", "SECTION :"),
        TSPLIB.replace("TYPE : TSP", "BEST_KNOWN : 16\nTYPE : TSP (a remark)"),
        TSPLIB.replace("EOF", "DISPLAY_DATA_SECTION\n1 9 9\n2 8 8\n3 7 7\n4 6 6"),
        TSPLIB.replace("1 0 0\n2 0 3.5\n3 4 3.5\n4 4 0", "1,0,0\n2,0,3.5\n3,4,3.5\n4,4,0"),
        TSPLIB.replace("2 0 3.5", "# moved\n2 0 3.5"),
        TSPLIB.replace("EOF", "-1\nEOF"),
    ],
)
def test_loose_spellings_give_the_same_instance(text):
    assert content(read(text)) == content(read(TSPLIB))


def test_fixed_edges_follow_the_nodes_own_numbers():
    fixed = TSPLIB.replace("EOF", "FIXED_EDGES_SECTION\n2 3\n-1\nEOF")
    assert read(fixed).fixed_edges.tolist() == [[1, 2]]
    from_zero = read(fixed.replace("4 4 0", "0 4 0"))
    assert (from_zero.fixed_edges.tolist(), from_zero.names) == ([[2, 3]], ["0", "1", "2", "3"])


def test_another_metric_may_be_asked_for():
    problem = read(TSPLIB, metric="euclidean", start="2", closed=False)
    assert (problem.metric, problem.start, problem.closed) == ("euclidean", 2, False) and warned(problem, "EUC_2D")


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (TSPLIB.replace(": TSP", ": SOP"), 2, "SOP"),
        (TSPLIB.replace(": TSP", ": TOUR"), 2, "not an instance"),
        (TSPLIB.replace("EUC_2D", "XRAY1"), 4, "XRAY1"),
        (TSPLIB.replace("EUC_2D", "EUC2D"), 4, "Did you mean 'EUC_2D'?"),
        (TSPLIB.replace("DIMENSION", "DIMENSON"), 3, "Did you mean 'DIMENSION'?"),
        (TSPLIB.replace(": 4", ": 5"), 9, "DIMENSION is 5"),
        (TSPLIB.replace(": 4", ": 3"), 9, "DIMENSION is 3"),
        (TSPLIB.replace(": 4", ": four"), 3, "'four'"),
        (TSPLIB.replace("3 4 3.5", "3 4"), 8, "2 coordinates"),
        (TSPLIB.replace("3 4 3.5", "3 4 nan"), 8, "'nan'"),
        (TSPLIB.replace("3 4 3.5", "2 4 3.5"), 8, "twice"),
        (TSPLIB.replace("3.5", "3,500"), 5, "thousands"),
        (TSPLIB.replace("EOF", "EDGE_DATA_SECTION\n1 2"), 10, "EDGE_DATA_SECTION"),
        (TSPLIB.replace("EOF", "FIXED_EDGES_SECTION\n1 7\n-1"), 11, "number 7"),
        (ATSP.replace("3 9999 4", "3 9999"), 8, "needs 9 numbers"),
        (ATSP.replace("3 9999 4", "3 9999 4 4"), 8, "needs 9 numbers"),
        (ATSP.replace("FULL_MATRIX", "UPPER_ROW"), 4, "one direction"),
    ],
)
def test_faults_name_the_line(text, line, words):
    fault = refusal(text)
    assert fault.line == line and words in fault.detail


def test_a_declared_size_is_checked_and_not_allocated():
    assert refusal(TSPLIB.replace(": 4", ": 1000000000000"), error=TooLarge).line == 3
    assert refusal(explicit("UPPER_ROW", "1", 100_000), error=TooLarge).line == 2
    assert "has 1." in refusal(explicit("UPPER_ROW", "1", 6000)).detail


@pytest.mark.parametrize(
    ("kind", "nodes", "words"),
    [
        ("GEO", "1 52.92 13.75\n2 48.85 2.35\n", "many minutes here are above 60"),
        ("EUC_2D", "1 0.1 0.9\n2 0.5 0.2\n", "set metric to euclidean"),
    ],
)
def test_coordinates_that_do_not_suit_their_type_are_pointed_out(kind, nodes, words):
    head = f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n"
    assert warned(read(head + nodes), words)
    assert read(head + "1 52.31 13.24\n2 8.51 2.21\n").warnings == []
