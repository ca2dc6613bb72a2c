"""A further problem type may share formats and parameters with the others, and needs no change to them."""

from dataclasses import dataclass, replace

import pytest

from solvers import KINDS, InvalidInput, Limits, Parameter, TspProblem, Upload, file_parameters, read_solution_file
from solvers.core.readers import Evidence, Format, JsonFormat, Readers, Reading, TableReader, TextFormat
from solvers.reading.tables.headings import COMMON, Role, Vocabulary
from solvers.reading.tables.layout import TABLE_PARAMETERS, Layout
from solvers.reading.tables.positions import lat_lon, positions_header
from solvers.reading.tables.records import Table
from tests.solvers.files import samples
from tests.solvers.files.reading import read, refusal

STOPS = Format("stops", "a list of stops")
VOCABULARY = Vocabulary(**COMMON.roles, parcels=Role("parcels"))
DIALECT = samples.TSPLIB.replace("TYPE : TSP", "TYPE : FLEET").replace("EOF", "YARD_SECTION\n1\n-1\nEOF")


@dataclass(frozen=True, kw_only=True, eq=False)
class Fleet(TspProblem):
    kind = "fleet"


def fleet(reading, positions=((0, 0),)):
    return Fleet(
        **vars(TspProblem.create(lat_lon=positions, names=[reading.parameter("metric") or "?"] * len(positions)))
    )


def find_layouts(sheets, reading):
    for table in (Table(sheet, reading, VOCABULARY) for sheet in sheets):
        if header := positions_header(table):
            evidence = Evidence.STRUCTURE if table.header(("lat", "parcels")) else Evidence.SHAPE
            yield Layout(
                STOPS, evidence, table, lambda header=header: fleet(reading, lat_lon(header.records("cities")))
            )


def recognise_vrplib(text, reading):
    return Evidence.CONCLUSIVE if "YARD_SECTION" in text else Evidence.NONE


READERS = Readers(
    formats=(
        STOPS,
        TextFormat("vrplib", "a VRPLIB file", lambda text, reading: fleet(reading), recognise_vrplib),
        JsonFormat("jobs", "a list of jobs", lambda document, reading: fleet(reading), lambda found: "jobs" in found),
    ),
    parameters=(Parameter("metric", "string", None, "The distance.", choices=("road",)), *TABLE_PARAMETERS),
    tables=TableReader(find_layouts=find_layouts, roles=("lat", "lon", "parcels")),
)


@pytest.fixture
def declare(monkeypatch):
    return lambda readers: monkeypatch.setitem(KINDS, "fleet", replace(KINDS["tsp"], problem=Fleet, readers=readers))


@pytest.mark.parametrize(
    ("text", "asked", "parameters", "kind"),
    [
        (samples.STOPS, None, {}, "tsp"),
        (samples.STOPS, "fleet", {}, "fleet"),
        (samples.STOPS, "fleet", {"format": "stops"}, "fleet"),
        ("lat,lon,parcels\n1,2,3\n", None, {}, "fleet"),
        ("lat,lon,parcels\n1,2,3\n", "tsp", {}, "tsp"),
        (samples.TSPLIB, None, {}, "tsp"),
        (DIALECT, None, {}, "fleet"),
        ('{"jobs": []}', None, {}, "fleet"),
    ],
)
def test_the_type_asked_for_or_the_strongest_evidence_decides(declare, text, asked, parameters, kind):
    declare(READERS)
    assert read(text, asked, **parameters).kind == kind


def test_a_dialect_names_its_own_route(declare):
    assert "FLEET" in refusal(DIALECT, "tsp").detail
    declare(READERS)
    assert "/v1/fleet" in refusal(DIALECT, "tsp").detail


def test_a_shared_parameter_has_each_type_s_choices(declare):
    declare(READERS)
    of_all, of_tsp = (next(each for each in file_parameters(kind) if each.name == "metric") for kind in (None, "tsp"))
    assert {*of_tsp.choices, "road"} <= set(of_all.choices) and "road" not in of_tsp.choices
    assert {"tsp", "fleet"} <= set(of_all.problems)
    assert read(DIALECT, metric="road").names == ["road"]
    assert refusal(samples.POINTS, "tsp", metric="road").parameter == "metric"


def test_a_type_without_files_takes_only_json(declare):
    declare(Readers())
    problem = fleet(Reading(Limits()))
    assert [each.name for each in file_parameters("fleet")] == ["encoding"]
    assert "Expected an instance in JSON" in refusal("a,b\nc,d\n", "fleet").detail
    assert read_solution_file(Upload(b'{"tour": [0]}'), problem, Limits()) == {"tour": [0]}
    with pytest.raises(InvalidInput, match="in JSON"):
        read_solution_file(Upload(b"1\n"), problem, Limits())
