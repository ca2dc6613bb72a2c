import pytest

STOPS = "Round\n\nShop;x;y;z\nMill;0;0;1\nQuay;4;3;2\nYard;0;3;3\n"


def preview(service, *texts, **query):
    files = [("file", (f"{k}.csv", text)) for k, text in enumerate(texts)]
    response = service.post("/v1/preview", files=files, params=query)
    assert response.status_code == 200, response.text
    return response.json()


def test_a_table_comes_with_its_layout_roles_and_first_rows(service):
    found = preview(service, STOPS, columns="z=none")
    assert (found["type"], found["format"]["name"], found["errors"]) == ("tsp", "stops", [])
    assert found["names"] == ["Mill", "Quay", "Yard"]
    [table] = found["tables"]
    assert (table["headings"], table["roles"]) == (["Shop", "x", "y", "z"], ["name", "x", "y", None])
    assert table["rows"][0] == ["Mill", "0", "0", "1"]
    assert "'z'" in found["warnings"][-1]


def test_a_parameter_that_does_not_apply_is_passed_over(service):
    found = preview(service, STOPS, allow_shortage="true", start="Quay")
    assert (found["sizes"], {"start", "allow_shortage"} & set(found["parameters"])) == ({"cities": 3}, {"start"})


@pytest.mark.parametrize(
    ("texts", "roles", "several"),
    [
        ([STOPS.replace("4", "four")], ["name", "x", "y", "z"], False),
        (["a,b,c\nA,1,2\nB,3,4\nC,5,7\nD,1,9\n"], None, False),
        ([STOPS, STOPS], None, True),
    ],
)
def test_a_fault_comes_with_what_was_read_before_it(service, texts, roles, several):
    found = preview(service, *texts)
    assert (len(found["errors"]), found["sizes"], found["several_instances"]) == (1, None, several)
    assert found["tables"][0]["roles"] == roles


def test_an_unknown_parameter_is_refused(service):
    assert service.post("/v1/preview?strat=Quay", data=STOPS).json()["errors"][0]["parameter"] == "strat"
