import pytest

from tests.solvers.files.reading import content, read, refusal, warned
from tests.solvers.files.samples import DEMAND, LANES, SUPPLY

FILES = {"a.csv": LANES, "b.csv": SUPPLY, "c.csv": DEMAND}
PLAN = {
    "supply": [30, 1025],
    "demand": [20, 15.5],
    "source_names": ["Mill", "Quay"],
    "sink_names": ["Leeds", "York"],
    "sense": "min",
    "allow_shortage": False,
    "routes": [
        {"from": 0, "to": 0, "cost": 2.5},
        {"from": 0, "to": 1, "cost": 4, "capacity": 10},
        {"from": 1, "to": 0, "cost": 3},
        {"from": 1, "to": 1, "cost": 1, "capacity": 1200},
    ],
}


@pytest.mark.parametrize(
    "files",
    [
        FILES,
        FILES | {"a.csv": LANES + "Total,,10.5,\n"},
        dict(reversed(FILES.items())),
        FILES | {"a.csv": LANES.replace("from,to,cost,capacity", "Origin,Destination,Unit cost ($),Max")},
        FILES | {"a.csv": LANES.replace("Quay,York", " QUAY ,york")},
        FILES | {"b.csv": 'Plant,Capacity\nMill,30\nQuay,"1,025"\nTotal,"1,055"\n'},
        {"a.csv": LANES, "supply.csv": "Mill,30\nQuay,1025\n", "demand.csv": "Town;Tons\nLeeds;20\nYork;15,5\n"},
        {"a.csv": LANES, "b.csv": SUPPLY, "demand.csv": DEMAND.replace("demand", "capacity")},
        {"a.csv": LANES, "b.csv": "place,supply,demand\nMill,30,\nLeeds,,20\nQuay,1025,\nYork,-,15.5\n"},
        FILES | {"b.csv": "name,lat,lon,supply\nMill,50,1,30\nQuay,51,2,1025\n"},
        "from,to,cost,capacity,supply,demand\nMill,Leeds,2.5,,30,20\nMill,York,4,10,30,15.5\n"
        "Quay,Leeds,3,,1025,\nQuay,York,1,1200,,\n",
    ],
)
@pytest.mark.parametrize("kind", ["transportation", None])
def test_lanes_with_their_amounts(files, kind):
    assert content(read(files, kind)) == PLAN


def test_chosen_columns():
    lanes = LANES.replace("from,to,cost,capacity", "a,b,c,d")
    assert content(read(FILES | {"a.csv": lanes}, columns="from=a,to=b,cost=c,capacity=d")) == PLAN


def test_a_column_that_is_not_honoured_is_named():
    assert warned(read(FILES | {"a.csv": LANES.replace("capacity", "tolls")}), "'tolls'")


@pytest.mark.parametrize(
    ("change", "file", "line", "words"),
    [
        ({"a.csv": LANES.replace("Quay,York", "Quay,Yorke")}, "a.csv", 5, "Did you mean 'York'?"),
        ({"a.csv": LANES + "Mill,York,9,\n"}, "a.csv", 6, "already on line 3"),
        ({"a.csv": LANES.replace(",10", ",-10")}, "a.csv", 3, "negative"),
        ({"a.csv": LANES.replace("capacity", "capcity")}, "a.csv", 1, "Did you mean 'capacity'?"),
        ({"a.csv": LANES.replace("cost", "profit")}, "a.csv", 1, "Set sense"),
        ({"a.csv": LANES.replace("cost,capacity", "distance,price")}, "a.csv", 1, "columns=cost=3"),
        ({"b.csv": SUPPLY + "Mill,5\n"}, "b.csv", 4, "already on line 2"),
        ({"b.csv": SUPPLY + "Yard,\n"}, "b.csv", 4, "an empty cell"),
        ({"c.csv": SUPPLY}, "c.csv", 1, "second table of supply"),
        ({"c.csv": "a,b\nLeeds,20\n"}, "c.csv", None, "name and demand"),
    ],
)
def test_faults_name_the_file_and_line(change, file, line, words):
    fault = refusal(FILES | change, "transportation")
    assert (fault.file, fault.line) == (file, line) and words in fault.detail


def test_lanes_alone_say_what_is_missing():
    assert "supply is missing" in refusal(LANES).detail


PLAIN = {"a": "from,to,cost\nP,A,1\nQ,A,2\n", "b": "name,supply\nP,5\nQ,6\n", "c": "name,demand\nA,7\n"}


@pytest.mark.parametrize(
    "changed",
    [
        {"a": "plant,warehouse,cost\nP,A,1\nQ,A,2\n"},
        {"a": "plant,customer,cost to ship\nP,A,1\nQ,A,2\n"},
        {"a": "from,to,cost\n11,A,1\n12,A,2\n", "b": "id,name,supply\n11,P,5\n12,Q,6\n"},
        {"b": "Supply node,Capacity\nP,5\nQ,6\n", "c": "Demand point,Quantity\nA,7\n"},
        {"c": "name,demand,stock\nA,7,2\n"},
    ],
)
def test_other_headings_give_the_plain_result(changed):
    assert content(read(PLAIN | changed)) == content(read(PLAIN))


def test_numbered_plants_are_not_named_by_their_rows():
    files = {"a": "from,to,cost\n1,A,1\n0,A,2\n", "b": ",Plant,supply\n0,1,5\n1,0,6\n"}
    assert read(PLAIN | files).source_names == ["1", "0"]


def test_a_second_column_of_costs_is_pointed_out():
    assert warned(read(PLAIN | {"a": "from,to,price,freight\nP,A,1,3\nQ,A,2,1\n"}), "set columns to cost=4")


def test_tables_side_by_side_are_refused():
    fault = refusal("From,To,Cost,,Plant,Supply,,Shop,Demand\nP,A,1,,Q,6,,A,7\nQ,A,2,,P,5,,,\n")
    assert (fault.line, fault.column) == (1, 5)


def test_a_least_amount_is_no_capacity():
    assert read(PLAIN | {"a": "from,to,cost,min capacity\nP,A,1,1\nQ,A,2,1\n"}).minimum.tolist() == [1, 1]


def test_a_source_spelt_two_ways_among_the_lanes_has_its_supply_once():
    text = "from,to,cost,supply,demand\n-,-,$,t,t\nMill,A,1,30,5\n{},B,2,30,5\n"
    assert content(read(text.format("MILL")))["supply"] == [30]
    assert warned(read(text.format("Mill.")), "'Mill' and 'Mill.' were read as two places")
