"""A small, clean file in each format."""

STOPS = "name,lat,lon\nÅrhus,56.16,10.2\nKöln,50.94,6.96\nSt. Ives,50.21,-5.48\nGraz,47.07,15.44\n"
POINTS = "name,x,y\nDepot,0,0\nMill,1250.5,30\nQuay,980,2200.25\nYard,-15,1040\n"
DISTANCES = ",Ayr,Bath,Cork,Derby\nAyr,0,14.5,18,1054\nBath,32,0,89,86\nCork,81,51,0,12\nDerby,21,76,54,0\n"
TABLEAU = ",Leeds,York,Hull,Supply\nPlant A,8.5,6,-,35\nPlant B,9,12,13,1050\nDemand,45,20,1020,\n"
LANES = "from,to,cost,capacity\nMill,Leeds,2.5,\nMill,York,4,10\nQuay,Leeds,3,\nQuay,York,1,1200\n"
SUPPLY = "name,supply\nMill,30\nQuay,1025\n"
DEMAND = "name,demand\nLeeds,20\nYork,15.5\n"
GEOJSON = """{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"name": "Köln"}, "geometry": {"type": "Point", "coordinates": [6.96, 50.94]}},
{"type": "Feature", "properties": {"name": "Graz"}, "geometry": {"type": "Point", "coordinates": [15.44, 47.07, 353]}}
]}
"""
GPX = """<?xml version="1.0"?>
<gpx xmlns="http://www.topografix.com/GPX/1/1">
<wpt lat="50.94" lon="6.96"><name>Köln</name></wpt>
<wpt lon="15.44" lat="47.07"><ele>353</ele><name>Graz</name></wpt>
</gpx>
"""
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Round</name><Folder>
<Placemark><name>Köln</name><Point><coordinates> 6.96,50.94 </coordinates></Point></Placemark>
<Placemark><name><![CDATA[Graz]]></name><Point><coordinates>15.44,47.07,353</coordinates></Point></Placemark>
</Folder></Document></kml>
"""
JSON_STOPS = '[{"name": "Köln", "lat": 50.94, "lng": 6.96},\n{"name": "Graz", "lat": 47.07, "lng": 15.44}]\n'
OSRM = """{"code": "Ok", "durations": [[0, 5], [7, 0]], "distances": [[0, 50], [null, 0]],
"sources": [{"name": "A", "location": [1, 2]}, {"name": "B", "location": [3, 4]}],
"destinations": [{"name": "A", "location": [1, 2]}, {"name": "B", "location": [3, 4]}]}
"""
GOOGLE = """{"status": "OK", "origin_addresses": ["A", "B"], "destination_addresses": ["B", "A"], "rows": [
{"elements": [{"status": "OK", "duration": {"value": 5}}, {"status": "OK", "duration": {"value": 0}}]},
{"elements": [{"status": "OK", "duration": {"value": 0}}, {"status": "ZERO_RESULTS"}]}]}
"""
UNLABELLED = ",Leeds,York,Hull,\nPlant A,8.5,6,-,35\nPlant B,9,12,13,1050\n,45,20,1020,\n"
ASSIGNMENT = "Worker,Cut,Weld,Pack\nAda,20,4.5,24\nBo,12,27,10\nCy,7,10,17\n"
TSPLIB = """NAME : square
TYPE : TSP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 0 3.5
3 4 3.5
4 4 0
EOF
"""
ATSP = """TYPE: ATSP
DIMENSION: 3
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
9999 1 2
3 9999 4
5 6 9999
EOF
"""
MPS = """NAME          PLAN
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  WOOD
 E  MIX
COLUMNS
    M1        'MARKER'                 'INTORG'
    CHAIR     PROFIT             3.0   WOOD               2.0
    CHAIR     MIX                1.0
    M2        'MARKER'                 'INTEND'
    TABLE     PROFIT             7.0   WOOD               5.0
    TABLE     MIX               -1.0
RHS
    RHS       WOOD              33.0   MIX                2.0
RANGES
    RNG       MIX               -3.0
BOUNDS
 UP BND       CHAIR             20.0
ENDATA
"""
LP = """\\ a plan
Maximize
 profit: 3 chair + 7 table - 10
Subject To
 wood: 2 chair + 5 table <= 33
 mix: -1 <= chair - table <= 2
Bounds
 chair <= 20
Generals
 chair
End
"""
QUBO = "c a comment\np qubo 0 3 2 2\n0 0 -1\n2 2 1.5\n0 1 2\n1 2 -3\n"
GSET = "4 4\n1 2 1\n2 3 1\n3 4 -1\n1 4 1\n"
ORLIB = "1\n3 3\n1 1 5\n1 2 -2\n2 3 4\n"

TEXTS = {
    "stops": STOPS, "points": POINTS, "distances": DISTANCES, "tableau": TABLEAU, "geojson": GEOJSON,
    "tsplib": TSPLIB, "atsp": ATSP, "mps": MPS, "lp": LP, "qubo": QUBO, "gset": GSET, "orlib": ORLIB,
    "gpx": GPX, "kml": KML, "json-stops": JSON_STOPS, "osrm": OSRM, "google": GOOGLE,
}  # fmt: skip
