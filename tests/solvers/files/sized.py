"""Files whose size is known exactly. A generator takes the count that one limit is about."""

import io
import math
import string
import zipfile
from itertools import islice, product

from tests.solvers.files.reading import workbook

ROW = 1_000  # non-zeros in a row or column, at most
SHORT = ["".join(each) for each in islice(product("abcdfghjk" + string.ascii_uppercase[5:], repeat=3), ROW)]


def each(pattern, n, joint=""):
    return joint.join(pattern.replace("#", str(k)) for k in range(n))


def spread(term, n):
    """`n` terms in groups of up to `ROW`, with no name twice in a group."""
    terms = [term.replace("#", name) for name in SHORT]
    return ["".join(terms)] * (n // ROW) + ["".join(terms[: n % ROW])] * (n % ROW > 0)


def json_model(variables, constraints="", objective="{}"):
    return f'{{"variables":[{variables}],"objective":{objective},"constraints":[{constraints}]}}'


def json_variables(n, last=""):
    return json_model(each('{"name":"x#","type":"binary"}', n, ",") + last)


def json_non_zeros(n):
    rows = ",".join(f'{{"terms":{{{terms[1:]}}},"upper":0}}' for terms in spread(',"#":1', n))
    return json_model(",".join(f'{{"name":"{name}","type":"binary"}}' for name in SHORT), rows)


def json_rows(n):
    return json_model('{"name":"x","type":"binary"}', each('{"terms":{"x":1},"upper":#}', n, ","))


def json_table(n):
    return "[" + ",".join(["[" + "1," * (n - 1) + "1]"] * n) + "]"


def geojson(n, last="A"):
    point = '{"type":"Feature","properties":{"name":"A"},"geometry":{"type":"Point","coordinates":[1,2]}}'
    return '{"type":"FeatureCollection","features":[' + f"{point}," * (n - 1) + point.replace("A", last) + "]}"


def mps_non_zeros(n):
    columns = (f" {j:x} obj 1\n" + terms.replace("@", f"{j:x}") for j, terms in enumerate(spread(" @ # 1\n", n)))
    return "NAME\nROWS\n N obj\n" + "".join(f" L {name}\n" for name in SHORT) + f"COLUMNS\n{''.join(columns)}ENDATA\n"


def mps_variables(n, last=""):
    rows = each(" L r#\n", 5)
    columns = each(" x# obj 1\n" + "".join(f" x# r{i} 1\n" for i in range(5)), n)
    return f"NAME\nROWS\n N obj\n{rows}COLUMNS\n{columns}{last}ENDATA\n"


def lp_non_zeros(n):
    return "min\n obj: aaa\nst\n" + "".join(f" r: {terms} <= 1\n" for terms in spread(" + 2 #", n)) + "end\n"


def lp_variables(n, last=""):
    terms = each(" + 2 x#\n", n)
    return f"min\n obj: {terms}st\n" + "".join(f" r{i}: {terms} <= 1\n" for i in range(5)) + f"{last}end\n"


def tableau(sources, sinks):
    return f",{each('S#,', sinks)}Supply\n" + each(f"P#,{'1,' * sinks}1\n", sources) + "Demand" + ",1" * sinks + "\n"


def lanes(n, last=""):
    k = side(n)
    rows = "".join(each(f"{i},#,1\n", min(k, n - i * k)) for i in range(k))
    return [f"from,to,cost\n{rows}{last}", "name,supply\n" + each("#,1\n", k), "name,demand\n" + each("#,1\n", k)]


def xlsx_stops(n, last="A"):
    """Written as XML, because openpyxl takes minutes over a million rows."""
    saved, part = io.BytesIO(), "xl/worksheets/sheet1.xml"
    row = '<row r="#"><c r="A#"><v>1</v></c><c r="B#"><v>2</v></c><c r="C#" t="str"><v>@</v></c></row>'
    rows = (row.replace("#", str(k)).replace("@", "A" if k <= n else last) for k in range(2, n + 2))
    book = io.BytesIO(workbook(Stops=[["x", "y", "name"]]))
    with zipfile.ZipFile(book) as source, zipfile.ZipFile(saved, "w") as target:
        for name in source.namelist():
            more = "".join(rows).encode() if name == part else b""
            data = source.read(name).replace(b"</sheetData>", more + b"</sheetData>")
            target.writestr(name, data, zipfile.ZIP_DEFLATED, 1)
    return saved.getvalue()


def entries(n):
    """No two are the same, up to a million."""
    row = "".join(f"@ {j + 1} 1\n" for j in range(ROW))
    rows = [row.replace("@", str(ROW + 1 + i % ROW)) for i in range(n // ROW + 1)]
    return "".join(rows[:-1] + rows[-1].splitlines(keepends=True)[: n % ROW])


def side(cells):
    """The smallest square that has as many cells."""
    return math.isqrt(cells - 1) + 1


# The limit, and a function from a count to the files. For cells the count is a square or a row more.
COUNTED = {
    "JSON coordinates": ("cities", lambda n: '{"coordinates":[' + each("[#,2]", n, ",") + "]}"),
    "JSON supply": ("cities", lambda n: '{"demand":[1],"routes":[],"supply":[' + each("#", n, ",") + "]}"),
    "JSON matrix": ("cells", lambda n: '{"matrix":' + json_table(side(n)) + "}"),
    "JSON variables": ("variables", json_variables),
    "JSON constraints": ("variables", json_rows),
    "JSON non-zeros": ("non_zeros", json_non_zeros),
    "GeoJSON points": ("cities", geojson),
    "TSPLIB cities": (
        "cities",
        lambda n: f"DIMENSION: {n}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n" + each("# 1 2\n", n),
    ),
    "CSV stops": ("cities", lambda n: "Round\nname,x,y\n" + each('"Stop #",1.5,2\n', n) + "\nSource: survey\n"),
    "CSV distances": ("cells", lambda n: ("1," * math.isqrt(n - 1) + "1\n") * (side(n))),
    "CSV triangle": ("cells", lambda n: "".join("1," * k + "0\n" for k in range(side(n)))),
    "CSV tableau cells": ("cells", lambda n: tableau(-(-n // 100), 100)),
    "CSV tableau sources": ("cities", lambda n: tableau(n, 2)),
    "CSV pairs": ("cells", lambda n: "from,to,km\n" + "".join(each(f"C{i},C#,1\n", i) for i in range(side(n)))),
    "CSV supply": ("cities", lambda n: [lanes(1)[0], "name,supply\n" + each("#,1\n", n), lanes(1)[2]]),
    "CSV lanes": ("cells", lanes),
    "CSV lanes with supply": ("cities", lambda n: "from,to,cost,supply,demand\n" + each("P#,S,1,1,1\n", n)),
    "Gset edges": ("non_zeros", lambda n: f"{2 * ROW} {n}\n" + entries(n)),
    "OR-Library entries": ("non_zeros", lambda n: f"1\n{2 * ROW} {n}\n" + entries(n)),
    "MPS rows": ("variables", lambda n: "NAME\nROWS\n N c\n" + each(" L r#\n", n) + "COLUMNS\n x c 1\nENDATA\n"),
    "MPS variables": ("variables", mps_variables),
    "MPS non-zeros": ("non_zeros", mps_non_zeros),
    "LP constraints": ("variables", lambda n: "min\n x\nst\n" + each(" r#: x + y <= #\n", n) + "end\n"),
    "LP variables": ("variables", lp_variables),
    "LP non-zeros": ("non_zeros", lp_non_zeros),
}


def files(name, count):
    made = COUNTED[name][1](count)
    return [each.encode() for each in (made if isinstance(made, list) else [made])]
