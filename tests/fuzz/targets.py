"""What the fuzzer calls. Any input must be read as a sound instance, or refused with `InvalidInput`."""

import contextlib
import gzip
import io
import zipfile

import orjson

from solvers import KINDS, Upload, read_instance, read_solution_file
from solvers.core.errors import InvalidInput
from solvers.core.limits import Limits
from tests.solvers.files import samples
from tests.solvers.files.reading import content, read, workbook
from tests.solvers.routing.files import samples as fleets
from tests.solvers.routing.vroom.requests import random_request

LIMITS = Limits(body_bytes=10**6, cities=300, cells=20_000, variables=300, non_zeros=5_000)
FILE_BREAK = b"\f"  # between the files of one upload
# The first byte of an input picks one of these.
PARAMETERS = [
    {}, {}, {}, {"sense": "max"}, {"decimal": "comma"}, {"separator": "space"}, {"labels": True}, {"labels": False},
    {"columns": "x=2,y=3"}, {"columns": "name=a,from=1,to=2,cost=3"}, {"start": "1", "closed": False},
    {"metric": "geo"}, {"problem_number": 2}, {"format": "distances"}, {"format": "tableau"}, {"format": "orlib"},
]  # fmt: skip
BOOK = zipfile.ZipFile(io.BytesIO(workbook(Data=[["name", "x", "y"], ["A", 1.5, 2], ["B", 3, "=1+3"]])))
SHEET = "xl/worksheets/sheet1.xml"
SOLVED = [read(text) for text in (samples.STOPS, samples.TABLEAU, samples.LP, fleets.FLEET)]


def instance(data, kind=None, **parameters):
    parameters = PARAMETERS[sum(data[:1]) % len(PARAMETERS)] | parameters
    _read([Upload(part) for part in data[1:].split(FILE_BREAK)], kind, parameters)


def _read(uploads, kind, parameters):
    try:
        problem = read_instance(uploads, kind, parameters, LIMITS)
    except InvalidInput as error:
        assert orjson.dumps([fault.to_json() for fault in error.faults]) and len(str(error)) < 2_000
    else:
        fields = content(problem)
        assert content(KINDS[problem.kind].problem.create(**fields)) == fields


def sheet(data):
    """The input is a sheet's XML, since changes to a zipped file only break its checksums."""
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for name in BOOK.namelist():
            archive.writestr(name, data[1:] if name == SHEET else BOOK.read(name))
    _read([Upload(saved.getvalue())], None, {})


def solution(data):
    for problem in SOLVED:
        with contextlib.suppress(InvalidInput):
            problem.check(problem.read_solution(read_solution_file(Upload(data[1:]), problem, LIMITS), ""))


def _seeds(*texts):
    return [b"\0" + (text.encode() if isinstance(text, str) else text) for text in texts]


_EXTRAS = " UP BND TABLE -1\n SC BND CHAIR 9\nQUADOBJ\n CHAIR TABLE 2\nENDATA"
_TRIANGLE = samples.ATSP.replace("ATSP", "TSP").replace("FULL_MATRIX", "UPPER_DIAG_ROW").replace("5 6 9999\n", "")
_MERGED = BOOK.read(SHEET).replace(b"</sheetData>", b'</sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells>')
_XPRESS = "min\n 2 1x + y\nst\n 1x >= 1\nint\n 1x\nsemi continuous\n y > 2\nend"
_AMOUNTS = f"\f{samples.SUPPLY}\f{samples.DEMAND}"

# Each target's function and the inputs that it starts from.
TARGETS = {
    "tsplib": (
        lambda data: instance(data, format="tsplib"),
        _seeds(samples.TSPLIB, samples.ATSP, _TRIANGLE.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1")),
    ),
    "mps": (lambda data: instance(data, format="mps"), _seeds(samples.MPS, samples.MPS.replace("ENDATA", _EXTRAS))),
    "lp": (
        lambda data: instance(data, format="lp"),
        _seeds(samples.LP, _XPRESS, "min\n x + [ x^2 + 2 x * y ]/2\nst\n x >= 1\nbounds\n y free\nbin\n y\nend"),
    ),
    "qubo": (lambda data: instance(data, "integer"), _seeds(samples.QUBO, samples.GSET, samples.ORLIB)),
    "cities": (
        lambda data: instance(data, "tsp"),
        _seeds(
            samples.STOPS, samples.POINTS, samples.DISTANCES, "0\n5 0\n7 3 0\n", "from,to,km\nA,B,1\nB,C,2\n",
            "lat;lon\n33°52'12\"S;1.234,5\nTotal;\n", ",1,2\n1,,5\n2,5,\n", ",B,C\nA,1,2\nB,,3\n", "0,1,2\n0,3\n0\n",
            "lat,a,lon,b\n3,S,4,W\n5,N,6,E\nAll,,10,\n", "# x y\n1 2\n3 4\n", ",0,1\n0,5,6\n1,7,8\n2,9,3\n",
            ",A,B,Total\nA,0,1,1\nB,2,0,2\n", "start,end,time,x,y\n1,2,3,4,5\n",
            "id,name,A,B\n1,A,0,5\n2,B,4,0\n", "0,1,2\n0,4,5\n6,0,7\n8,9,0\n", "2 cities\n1 2\n3 4\nEOF\n",
        ),
    ),
    "shipping": (
        lambda data: instance(data, "transportation"),
        _seeds(
            samples.TABLEAU, samples.LANES + _AMOUNTS, ",Leeds,York\nMill,1,$2\nQuay,-,4\n" + _AMOUNTS,
            ",To,,Supply\n,A,B\nP,1,2,5\nAll,1,2,5\nDemand,4,1\n", ",,A,All,Supply\n0,P,1,1,5\n1,Demand,5,5\n,,A,All\n",
            "from,to,cost\n1,A,2\n\fid,name,supply\n1,P,5\n\fDemand point,qty\nA,5\n",
            samples.UNLABELLED, samples.ASSIGNMENT, "5 1 6\n2 3 4\n7 3\n",
        ),
    ),
    "fleets": (
        lambda data: instance(data, "routing"),
        _seeds(fleets.CVRP, fleets.FLEET, fleets.SOLOMON, fleets.LI_LIM, f"{fleets.STOPS}\f{fleets.VEHICLES}"),
    ),
    "vroom": (instance, _seeds(orjson.dumps(random_request(2)))),
    "json": (instance, _seeds(samples.GEOJSON, *(orjson.dumps(content(problem)) for problem in SOLVED))),
    "json-lists": (instance, _seeds(samples.JSON_STOPS, samples.OSRM, samples.GOOGLE, "[[0,1],[2,0]]", "[[1,2]]")),
    "gps": (instance, _seeds(samples.GPX, samples.KML)),
    "any": (
        instance,
        _seeds(*samples.TEXTS.values(), gzip.compress(b"x,y\n1,2", mtime=0), samples.STOPS.encode("utf-16")),
    ),
    "sheet": (sheet, _seeds(BOOK.read(SHEET), BOOK.read(SHEET).replace(b"<f>1+3</f>", b""), _MERGED)),
    "solution": (
        solution,
        _seeds(
            "DIMENSION: 4\nTOUR_SECTION\n1 2 3 4 -1\n", "4\n0 1 2 3", "stop,index,name\n1,3,Graz\n",
            "Route #1: 2\nRoute #3: 3 1 4\n", "route,vehicle,kind,index,place,name\n1,0,stop,0,2,\n",
            "from,to,to_name,amount\n0,1,York,2.5\n", "=obj= 1\nchair 2\n", "variable,value\nchair,1\ntable,2\n",
        ),
    ),
}  # fmt: skip
