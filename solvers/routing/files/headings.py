"""The headings of a table of stops and of a table of vehicles."""

from __future__ import annotations

from solvers.reading.tables.headings import COMMON, Role, Vocabulary

AMOUNTS = ("delivery", "weight", "volume", "pallets")  # a vehicle's `capacity` holds the first
CAPACITIES = ("capacity", *AMOUNTS[1:])

_PLACES = {role: COMMON.roles[role] for role in ("lat", "lon", "x", "y", "z", "north_south", "east_west")}
_SKILLS = "skills skill requires required requirements needs equipment qualifications"
_VEHICLE = "vehicle van truck lorry driver fahrzeug fahrer vehicule vehiculo"
_COLLECTED = "pickup pickups collect collection return returns"


def _text(usual: str, unusual: str = "", words: str = "", never: str = "") -> Role:
    return Role(usual, unusual, words, never, is_text=True)


# All but the position are read as text, so that a last row of totals, which has no position, is a remark.
STOPS = Vocabulary(
    **_PLACES,
    name=COMMON.roles["name"],
    delivery=_text(
        "delivery deliveries deliver demand amount quantity qty load menge bedarf quantite cantidad demanda",
        "parcels packages boxes crates cases cartons units items pieces size",
        "demand quantity qty",
        _COLLECTED,
    ),
    weight=_text("weight kg gewicht poids peso", "lbs tonnes", "weight kg", _COLLECTED),
    volume=_text("volume m3 cbm volumen", "litres liters", "volume", _COLLECTED),
    pallets=_text("pallets paletten palettes", words="pallets", never=_COLLECTED),
    pickup=_text(f"{_COLLECTED} abholung", words=_COLLECTED, never="time date window from to address"),
    hours=_text(
        "hours openinghours openingtimes window windows timewindow timewindows deliverywindow deliveryhours slot "
        "timeslot zeitfenster offnungszeiten horaires horario"
    ),
    opens=_text(
        "opens open opening openfrom openingtime opentime earliest earliesttime earliestarrival ready readytime "
        "windowstart windowfrom timewindowstart twstart timefrom fromtime starttime notbefore deliverfrom",
        "from start after von",
    ),
    closes=_text(
        "closes close closing openuntil opento closingtime closetime latest latesttime latestarrival due duetime "
        "duedate deadline windowend windowto timewindowend twend timeto totime endtime notafter deliverby",
        "to until end before by bis",
    ),
    service=_text(
        "service servicetime serviceminutes servicemin serviceduration minutesonsite timeonsite onsite stoptime "
        "stopduration dwell dwelltime unloading unloadingtime servicezeit standzeit",
        "minutes mins duration dauer duree",
    ),
    release=_text("release releasetime"),
    skills=_text(_SKILLS, words="skills skill"),
    vehicle=_text(_VEHICLE),
    penalty=_text("penalty prize"),
)

VEHICLES = Vocabulary(
    **_PLACES,
    name=_text(f"name {_VEHICLE} vehiclename vehicleid drivername", "id type vehicletype label registration plate"),
    count=Role("count howmany quantity qty available anzahl nombre", "number vehicles vans trucks"),
    capacity=Role("capacity kapazitat kapazitaet capacite capacidad", "load maxload payload holds", "capacity"),
    weight=Role("weight kg maxweight maxkg weightcapacity capacitykg capacityweight weightlimit gewicht"),
    volume=Role("volume m3 maxvolume volumecapacity capacitym3 capacityvolume volumelimit volumen"),
    pallets=Role("pallets maxpallets palletcapacity capacitypallets paletten"),
    start=_text("depot base home startdepot startplace startlocation startsat start", "from"),
    end=_text("enddepot endplace endlocation endsat end finish", "to"),
    hours=_text("shift hours workinghours schicht arbeitszeit"),
    opens=_text("shiftstart shiftfrom starttime earliest earlieststart availablefrom", "von"),
    closes=_text("shiftend shiftto endtime finishtime latest latestend availableuntil", "until bis"),
    break_hours=_text("break breakwindow breakhours lunch lunchbreak pause"),
    break_service=_text("breakminutes breakduration breaklength lunchminutes"),
    reload=_text("reload reloadtime reloadminutes"),
    skills=_text(_SKILLS, words="skills skill"),
    speed=Role("speed averagespeed kmh geschwindigkeit vitesse velocidad"),
    max_duration=_text("maxduration maxhours maxminutes maxtime maxworkingtime"),
    max_distance=Role("maxdistance maxkm range"),
    max_stops=Role("maxstops"),
    fixed_cost=Role("fixedcost costperday fixkosten"),
    distance_cost=Role("distancecost costperkm"),
    hourly_cost=Role("costperhour hourlycost hourlyrate"),
)

VEHICLE_WORDS = frozenset(f"{_VEHICLE} vehicles vans trucks lorries drivers fleet fahrzeuge flotte".split())
