import numpy as np
import pytest

from benchmarks.routing_instances import instance
from solvers import Limits, TooLarge, Upload, read_file, read_solution_file, render_solution
from solvers.core.errors import InvalidInput
from tests.shared_data import DATA, needs_shared, optima
from tests.solvers.files.reading import content, read, refusal, warned
from tests.solvers.routing.files.samples import CVRP, FLEET, LI_LIM, SOLOMON

WINDOWS = CVRP.replace("DEPOT_SECTION", "TIME_WINDOW_SECTION\n1 0 99\n2 0 50\n3 0 50\n4 0 50\nDEPOT_SECTION")
FLEET_PLAN = "Route #1: 2\nRoute #2:\nRoute #3: 3 1 4\nCost 432\n"


def plan_of(problem, text):
    data = text.encode() if isinstance(text, str) else text
    return problem.read_solution(read_solution_file(Upload(data), problem, Limits()), "")


def test_plain_capacities_have_an_unlimited_fleet():
    assert content(read(CVRP)) == {
        "coordinates": [[0, 0], [0, 3], [4, 3], [1, -1]],
        "metric": "euc_2d",
        "vehicles": [{"capacity": 10, "count": None, "start": 0, "end": 0}],
        "stops": [{"place": 1, "delivery": 4}, {"place": 2, "delivery": 5}, {"place": 3, "delivery": 6}],
    }


def test_every_section_is_read_and_like_vehicles_are_merged():
    fields = content(read(FLEET))
    assert fields["vehicles"] == [
        {"count": 2, "start": 0, "end": 0, "capacity": 5, "shift": [0, 100], "max_duration": 90, "fixed_cost": 100,
         "reload": {"places": [0], "service": 0}},
        {"count": 1, "start": 1, "end": 1, "capacity": 9, "shift": [5, 200], "max_duration": 90, "fixed_cost": 300,
         "reload": {"places": [1], "service": 0}, "distance_cost": 2},
    ]  # fmt: skip
    last = {"place": 4, "delivery": 7, "service": 2, "windows": [[0, 70]], "release": 30, "penalty": 70}
    assert (len(fields["stops"]), fields["stops"][-1]) == (3, last)


def test_a_matrix_gives_the_costs_and_the_coordinates_beside_it_only_the_picture():
    weights = "EXPLICIT\nEDGE_WEIGHT_FORMAT: LOWER_ROW\nCAPACITY : 10\nEDGE_WEIGHT_SECTION\n10\n20 30\n40 50 60"
    problem = read(CVRP.replace("EUC_2D\nCAPACITY : 10", weights))
    assert (problem.points.shape, problem.warnings) == ((4, 2), [])
    assert problem.check(plan_of(problem, "Route #1: 1 2\nRoute #2: 3")).objective == 10 + 30 + 20 + 2 * 40


def test_solomon_and_li_and_lim():
    fields = content(read(SOLOMON))
    assert fields["vehicles"] == [{"count": 2, "capacity": 20, "start": 0, "end": 0, "shift": [0, 100]}]
    assert fields["stops"][0] == {"place": 1, "delivery": 10, "service": 3, "windows": [[5, 20]]}
    problem = read(LI_LIM)
    pickup, delivery = (
        {"place": 2, "service": 1, "windows": [[5, 30]]},
        {"place": 1, "service": 2, "windows": [[0, 60]]},
    )
    assert content(problem)["shipments"] == [{"pickup": pickup, "delivery": delivery, "amount": 7}]
    assert problem.check(plan_of(problem, "Solution\nRoute 0 : 2 1")).objective == 100 + 3 + 4 + 5
    assert warned(problem, "fewest") and not warned(read(LI_LIM, fixed_cost=0), "fewest")


@pytest.mark.parametrize(
    ("text", "metric"),
    [(CVRP, "euc_2d"), (WINDOWS, "dimacs"), (SOLOMON, "dimacs"), (FLEET, "euclidean"), (LI_LIM, "euclidean")],
)
def test_the_rounding_is_assumed_with_a_warning_unless_it_is_given(text, metric):
    assumed, given = read(text), read(text, metric="ceil_2d", fixed_cost=7)
    assert assumed.metric == metric and warned(assumed, f"({metric}), as is usual")
    assert (given.metric, given.warnings, set(given.vehicle_fixed_cost)) == ("ceil_2d", [], {7})


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (CVRP.replace("3 5\n", ""), 14, "DEMAND_SECTION has 3 lines"),
        (CVRP.replace("3 5\n", "2 5\n"), 14, "Node 2 is listed twice"),
        (CVRP.replace("3 5\n", "3 -5\n"), 14, "negative"),
        (CVRP.replace("3 5\n", "3 five\n"), 14, "five"),
        (CVRP.replace("DEMAND_SECTION", "DEMANDS_SECTION"), 11, "Did you mean 'DEMAND_SECTION'"),
        (CVRP.replace("1\n-1", "9\n-1"), 17, "from 1 to 4"),
        (FLEET.replace("3 10 20", "3 30 20"), 23, "closes before"),
        (FLEET.replace("VEHICLES: 3\n", ""), 37, "needs VEHICLES"),
        (FLEET.replace("2 1\n3 2\nVEHICLES_R", "2 1\n3 4\nVEHICLES_R"), 45, "not in DEPOT_SECTION"),
        (SOLOMON.replace("   50 ", "      "), 12, "due date"),
        (SOLOMON.replace("    2      4", "    3      4"), 12, "in order"),
        (LI_LIM.replace("\t2\t2\t0", "\t2\t1\t0"), 3, "name each other"),
        (LI_LIM.replace("-7", "-6"), 4, "amount"),
    ],
)
def test_a_fault_names_its_line(text, line, words):
    fault = refusal(text)
    assert (fault.line, words in fault.detail) == (line, True), fault


@pytest.mark.parametrize("text", [CVRP, SOLOMON, LI_LIM])
def test_a_fleet_sent_as_a_tour_is_redirected_and_a_large_one_refused(text):
    assert "Post it to /v1/routing" in refusal(text, "tsp").detail
    assert "TOURFLOW_MAX_CITIES" in refusal(text, limits=Limits(cities=2), error=TooLarge).detail


def test_a_solution_picks_vehicles_by_position_and_is_written_as_it_was_read():
    problem = read(FLEET)
    plan = plan_of(problem, FLEET_PLAN)
    verdict = problem.check(plan)
    assert (verdict.violations, verdict.objective) == ([], 100 + 6 + 300 + 2 * 13)
    result = {"solution": problem.write_solution(plan), "objective": 432}
    assert render_solution(problem, result, "sol").decode() == FLEET_PLAN
    assert np.array_equal(plan_of(problem, FLEET_PLAN.replace(": 2", ": 0 2 0")).index, plan.index)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Route #4: 2", "there are 3"),
        ("Route #1: 2 1 3", "cannot reload"),
        ("Route #1: 5", "0 to 4"),
        ("Route #1: 2\n3 4", "such as"),
    ],
)
def test_a_wrong_solution_is_refused(text, words):
    with pytest.raises(InvalidInput, match=words):
        plan_of(read(FLEET), text)


@needs_shared
@pytest.mark.parametrize(
    "row", [row for row in optima("routing") if row["family"] != "tsptw"], ids=lambda row: row["name"]
)
def test_each_published_solution_scores_its_listed_value(row):
    folder, vehicles_first = DATA / "routing", row["objective"] == "vehicles-then-distance"
    is_exception = vehicles_first and row["family"] == "vrptw"  # listed under the older convention
    problem = read_file(folder / row["file"], **({"metric": "euclidean"} if is_exception else {}))
    plan = plan_of(problem, (folder / row["solution"]).read_bytes())
    verdict, fixed = problem.check(plan), len(plan.vehicle) * problem.vehicle_fixed_cost[0] * vehicles_first
    slack = {"none": 1 if row["family"] == "hfvrp" else 0.011, "nearest-3": 0.05}.get(row["rounding"], 1e-6)
    assert (verdict.violations, len(problem.task_place)) == ([], int(row["size"]))
    assert verdict.objective - fixed == pytest.approx(float(row["value"]), abs=slack)
    assert not vehicles_first or len(plan.vehicle) == int(row["vehicles"])


@needs_shared
@pytest.mark.parametrize(
    "row", [row for row in optima("routing") if row["family"] == "tsptw"], ids=lambda row: row["name"]
)
def test_each_published_tour_with_windows_scores_its_listed_value_as_the_benchmark_converts_it(row):
    problem = instance(DATA / "routing", row)
    _, _, _, *tour = (DATA / "routing" / row["solution"]).read_text().splitlines()[1].split()
    verdict = problem.check(plan_of(problem, f"Route #1: {' '.join(tour)}"))
    assert (verdict.violations, verdict.objective) == ([], pytest.approx(float(row["value"]), abs=0.005))
