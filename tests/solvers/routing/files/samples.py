"""A small file in each of routing's formats."""

CVRP = """NAME : three
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 0 3
3 4 3
4 1 -1
DEMAND_SECTION
1 0
2 4
3 5
4 6
DEPOT_SECTION
1
-1
EOF
"""
FLEET = """NAME: fleet
TYPE: MDVRPTW
DIMENSION: 5
VEHICLES: 3
EDGE_WEIGHT_TYPE: EUC_2D
VEHICLES_MAX_DURATION: 90
SERVICE_TIME: 2
NODE_COORD_SECTION
1 0 0
2 10 0
3 0 3
4 10 4
5 10 -2.5
DEMAND_SECTION
1 0
2 0
3 4
4 8
5 7
TIME_WINDOW_SECTION
1 0 100
2 5 200
3 10 20
4 0 60
5 0 70
RELEASE_TIME_SECTION
1 0
2 0
3 0
4 0
5 30
PRIZE_SECTION
1 0
2 0
3 50
4 60
5 70
CAPACITY_SECTION
1 5
2 5
3 9
VEHICLES_DEPOT_SECTION
1 1
2 1
3 2
VEHICLES_RELOAD_DEPOT_SECTION
1 1
2 1
3 2
VEHICLES_FIXED_COST_SECTION
1 100
2 100
3 300
VEHICLES_UNIT_DISTANCE_COST_SECTION
1 1
2 1
3 2
DEPOT_SECTION
1
2
EOF
"""
SOLOMON = """TINY

VEHICLE
NUMBER     CAPACITY
  2         20

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0          0          0        100          0
    1      1         1         10          5         20          3
    2      4         5         15          0         50          4
"""
LI_LIM = """2\t20\t1
0\t0\t0\t0\t0\t100\t0\t0\t0
1\t3\t4\t-7\t0\t60\t2\t2\t0
2\t3\t0\t7\t5\t30\t1\t0\t1
"""
STOPS = """Name,Lat,Lon,Demand,Opening hours,Minutes on site,Skills
Depot,53.96,-1.08,,07:00-18:00,,
Baker,53.99,-1.54,3.5,09:00-12:00,10,chilled
Café Köln,53.8,-1.55,1200,08:30-10:00; 14:00-16:00,15,
Grocer,53.68,-1.5,4,,5,
"""
STOPS_WITH_ENDS = """Name,Lat,Lon,Weight,Volume,Opens,Closes
Depot,53.96,-1.08,,,,
Baker,53.99,-1.54,120.5,2,2026-03-02 09:00,2026-03-02 12:00
Grocer,53.68,-1.5,80,1.25,2026-03-02 13:30,2026-03-02 15:00
"""
VEHICLES = """Vehicle,Count,Depot,Capacity,Shift,Skills,Speed
Van,2,Depot,1500,08:00-17:00,chilled,40
Bike,1,Depot,20.5,,,20
"""
