"""`changes` on a stored instance, and what else a job keeps for its caller."""

import pytest

from tests.service.instances import EXAMPLE_INSTANCES, FOUR_BY_FIVE, SQUARE, SQUARE_LENGTH

LINE = {"coordinates": [[0, 0], [1, 0], [2, 0]]}
MODEL = {
    "sense": "max",
    "variables": [{"name": "x", "type": "integer", "upper": 3}],
    "objective": {"linear": {"x": 2}},
}
FLEET = {**LINE, "vehicles": [{"start": 0}], "stops": [{"place": 1}]}


def what_if(service, job, changes, query="", **more):
    body = {"instance_from": job["id"], "changes": changes, **more}
    return service.post(f"/v1/{job['type']}?wait=60&{query}", json=body)


@pytest.mark.parametrize(
    ("kind", "body", "changes", "before", "after"),
    [
        ("tsp", LINE, {"coordinates": {"append": [[5, 0]]}}, 4, 10),
        ("transportation", {"supply": [9], "demand": [2], "costs": [[3]]}, {"demand": [5]}, 6, 15),
        ("integer", MODEL, {"variables": [{"name": "x", "upper": 5}]}, 6, 10),
        ("routing", FLEET, {"stops": [{"place": 2}]}, 2, 4),
    ],
)
def test_a_changed_copy_is_solved_and_says_where_it_came_from(service, kind, body, changes, before, after):
    first = service.solve(kind, body)
    job = what_if(service, first, changes).json()
    assert (first["result"]["objective"], job["result"]["objective"]) == (before, after)
    assert (first["origin"], job["origin"]) == (None, {"job": first["id"], "changes": changes})
    assert service.job(first["id"]) == first


def test_it_starts_from_the_earlier_answer_unless_told_otherwise_or_the_method_cannot(service):
    first, changes = service.solve("tsp", SQUARE), {"names": list("abcd")}
    start = what_if(service, first, changes).json()["options"]["initial_solution"]
    assert start["tour"] == first["result"]["solution"]["tour"]
    for options in ({"initial_solution": None}, {"method": "som"}):
        job = what_if(service, first, changes, options=options).json()
        assert (job["state"], job["options"]["initial_solution"]) == ("completed", None)
    plain = service.post("/v1/tsp", json={"instance_from": first["id"]}).json()
    assert (plain["origin"], plain["options"]["initial_solution"]) == ({"job": first["id"], "changes": None}, None)


def test_changes_can_be_checked_and_their_faults_name_the_place(service):
    first = service.solve("integer", MODEL)
    body = {"instance_from": first["id"], "changes": {"variables": [{"name": "y", "type": "binary"}]}}
    assert service.post("/v1/check", json=body).json()["sizes"]["variables"] == 2
    for response, pointer in [
        (what_if(service, first, {"variables": [{"name": "x", "upper": "much"}]}), "/changes/variables/0/upper"),
        (what_if(service, first, []), "/changes"),
        (service.post("/v1/integer", json={**MODEL, "changes": {}}), "/changes"),
    ]:
        assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, pointer)


def test_metadata_comes_back_as_it_was_given(service):
    metadata = {"order": 7, "tags": ["é", None]}
    job = service.solve("tsp", SQUARE, metadata=metadata)
    assert job["metadata"] == job["options"]["metadata"] == metadata
    assert service.post('/v1/tsp?metadata={"a":1}', data="x,y\n0,0\n1,1\n").json()["metadata"] == {"a": 1}
    for wrong in ([1], {"text": "x" * 5000}):
        response = service.post("/v1/tsp", json={**SQUARE, "options": {"metadata": wrong}})
        assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, "/options/metadata")


def test_lists_search_labels_filter_by_type_and_include_solutions(service):
    tour = service.solve("tsp", SQUARE, label="Große STRASSE 1")
    service.solve("tsp", EXAMPLE_INSTANCES["tsp"], label="Other")
    plan = service.solve("transportation", FOUR_BY_FIVE, label="große Straße 2")

    def listed(**query):
        return service.get("/v1/jobs", params={"search": "E straß", **query}).json()

    assert [job["id"] for job in listed()["jobs"]] == [plan["id"], tour["id"]]
    assert [job["id"] for job in listed(limit=1, cursor=listed(limit=1)["next"])["jobs"]] == [tour["id"]]
    assert "solution" not in listed()["jobs"][0]["result"]
    (found,) = listed(type="tsp", include="solution")["jobs"]
    assert (found["result"]["objective"], found["result"]["solution"]) == (SQUARE_LENGTH, tour["result"]["solution"])
