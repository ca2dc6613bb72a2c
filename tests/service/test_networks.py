"""A network is stored, solved, checked and downloaded like any other instance."""

NETWORK = {
    "products": ["oak"],
    "nodes": [{"name": "Mill", "supply": {"oak": 9}, "fixed_cost": 5}, {"demand": {"oak": 4}}],
    "lanes": [{"from": 0, "to": 1, "cost": {"oak": 2}}],
    "sense": "min",
    "allow_shortage": True,
}


def test_a_network_goes_through_the_service_whole(service):
    job = service.solve("transportation", NETWORK)
    assert (job["result"]["status"], job["result"]["objective"]) == ("optimal", 13)
    assert service.get(f"/v1/jobs/{job['id']}/instance").json() == NETWORK
    assert service.get(f"/v1/jobs/{job['id']}/solution?format=csv").text.splitlines()[1] == "0,0,1,Mill,,oak,4,2,8"
    for solution, feasible in ((job["result"]["solution"], True), ({"flows": []}, False)):
        assert service.post("/v1/check", json=NETWORK | {"solution": solution}).json()["feasible"] is feasible
