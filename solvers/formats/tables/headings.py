"""What a column holds, by its heading or by the `columns` hint."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from solvers.core.errors import InvalidInput, near_miss, shown
from solvers.formats.tables.sheet import Row, Sheet

MAX_HEADING_LENGTH = 80  # characters that are looked at
MAX_HEADINGS = 500  # a list has no more columns than this; a wider table is a matrix

# Each role's usual headings, in lower case and without spaces or accents. After "|" come those that
# count only when the table has none of the first kind.
_USUAL = {
    "lat": "lat latitude breite breitengrad latitud latitudine breedtegraad",
    "lon": "lon lng long longitude langengrad laengengrad longitud longitudine lengtegraad | lange laenge",
    "x": "x xcoord xcoordinate coordx coordinatex xpos posx xposition positionx pointx xkoordinate | easting east",
    "y": "y ycoord ycoordinate coordy coordinatey ypos posy yposition positiony pointy ykoordinate | northing north",
    "z": "z zcoord zcoordinate coordz coordinatez zpos posz zposition positionz pointz zkoordinate",
    "name": "name nom nombre nome naam label title | stop city town place location site customer store station "
    "address ort stadt ville ciudad node point id",
    "from": "from source origin src von quelle origen origine | plant factory supplier start warehouse depot "
    "inputid fromid sourceid originid",
    "to": "to sink destination dest dst nach ziel destino target | customer market store end "
    "targetid toid destinationid",
    "cost": "cost costs unitcost costperunit kosten cout costo coste | freight dist km miles "
    "margin time duration minutes weight",
    "capacity": "capacity cap kapazitat kapazitaet capacite capacidad | limit max maximum upper upperbound",
    "supply": "supply supplies angebot offre oferta | available availability stock inventory capacity production",
    "demand": "demand demands bedarf nachfrage demande demanda | required requirement requirements need needs orders",
    "amount": "amount quantity qty units menge | volume value total tons tonnes",
}
ROLES = tuple(role for role in _USUAL if role != "amount")
HEADINGS = {role: [tier.split() for tier in usual.partition("|")[::2]] for role, usual in _USUAL.items()}
_ROLES_BY_HEADING = [
    {word: [role for role in HEADINGS if word in HEADINGS[role][k]] for tiers in HEADINGS.values() for word in tiers[k]}
    for k in (0, 1)
]
# These may also be one word of a longer heading, as in stop_lat or "Shipping cost".
_AS_A_WORD = {
    "lat": {"lat", "latitude"}, "lon": {"lon", "lng", "long", "longitude"}, "x": {"x"}, "y": {"y"},
    "name": {"name"}, "from": {"from", "source", "origin"}, "to": {"to", "sink", "destination"},
    "cost": {"cost", "costs", "distance", "price", "rate", "profit"},
    "capacity": {"capacity"}, "supply": {"supply"}, "demand": {"demand"},
}  # fmt: skip
_PLACE_WORDS = ("point", "node", "site", "location", "center", "centre", "name", "id")
_MARGIN_WORDS = {"supply": ("capacity", "available"), "demand": ("requirement", "requirements", "required")}
_PLANT_TO_STORE = re.compile("(?:plant|factory|supplier) (?:warehouse|depot)", re.IGNORECASE)
_GAIN = re.compile("(?:profit|margin(?!al)|^revenue)(?! cent)", re.IGNORECASE)
_UNIT = re.compile(r"(?<=\w)\s*+[(\[].*", re.DOTALL)
TOTAL_WORDS = ("total", "totals", "totale", "totaal", "sum", "summe", "gesamt", "average", "mean")
_TOTAL = re.compile(rf"(?:grand |sub)?(?:{'|'.join(TOTAL_WORDS)})\b.{{0,20}}", re.IGNORECASE)
_UNIT_CELL = re.compile(
    r"|[-–°$€£%]|[(\[][^\d]{1,20}[)\]]|(?:[$€£]|usd|eur|gbp)(?:/\w+)?|k?m|mi(?:les|n)?|deg(?:rees)?|t|kg|units?|pcs",
    re.IGNORECASE,
)
_NEXT_ROLE = re.compile(r"[,;]\s*+(?=\w++\s*+[=:])")


def _words(heading: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _UNIT.sub("", heading))
    letters = "".join(each for each in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(each))
    return tuple(re.findall(r"[^\W_]+", letters.casefold()))


@lru_cache(maxsize=2**15)
def _fits(heading: str) -> dict[str, int]:
    words = _words(heading)
    fits = dict.fromkeys(_ROLES_BY_HEADING[1].get("".join(words), ()), 1)
    if len(words) <= 4:
        fits |= {role: 2 for role, known in _AS_A_WORD.items() if not known.isdisjoint(words)}
    if "cost" in fits:  # cost to ship
        fits = {role: level for role, level in fits.items() if role not in ("from", "to")}
    if "min" in words or "minimum" in words:
        fits.pop("capacity", None)
    if len(words) == 2 and words[1] in _PLACE_WORDS and words[0] in ("supply", "demand"):
        fits = {"name": 2}
    if words in (("x",), ("y",)) and (unit := _UNIT.search(heading)):  # X (longitude)
        fits |= {role: 2 for role in ("lat", "lon") if _fits(unit[0].strip(" ([])")).get(role) == 3}
    return fits | dict.fromkeys(_ROLES_BY_HEADING[0].get("".join(words), ()), 3)


def fit(heading: str, role: str) -> int:
    """How well a heading names a role: 3 for a usual heading, then 2 and 1, and 0 for not at all."""
    return _fits(heading[:MAX_HEADING_LENGTH]).get(role, 0)


def margin_fit(label: str, role: str) -> int:
    """Like `fit`, for the margins of a tableau. There "Plant capacity" will do if nothing else does."""
    if level := fit(label, role):
        return level + 1
    return int(label[-MAX_HEADING_LENGTH:].partition("(")[0].rstrip().lower().endswith(_MARGIN_WORDS[role]))


def is_gain(label: str) -> bool:
    return bool(_GAIN.search(label))


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label))


def may_be_total(label: str) -> bool:
    """As pivot tables label their sums. The numbers must bear it out."""
    return is_total(label) or label.lower() == "all" or label.lower().endswith(" total")


def is_units(row: Row) -> bool:
    """Whether a row holds only units of measure, as the one under the headings may."""
    return all(map(_UNIT_CELL.fullmatch, row.cells))


def folded(name: str) -> str:
    """A name without the differences that people do not see: case, spacing and the form of accents."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def parse_columns(hint: str | None) -> dict[str, str]:
    """The `columns` hint as roles and the heading or number of each."""
    chosen: dict[str, str] = {}
    for part in _NEXT_ROLE.split(hint) if hint is not None else ():
        role, *column = (side.strip() for side in re.split("[=:]", part, maxsplit=1))
        if role not in ROLES or role in chosen or not any(column):
            detail = f"Expected role=column, once for each of {', '.join(ROLES)}; found {shown(part)}."
            raise InvalidInput(detail + ("" if role in ROLES else near_miss(role, ROLES)), parameter="columns")
        chosen[role] = column[0]
    return chosen


def chosen_column(row: Row, choice: str) -> int | None:
    """The column that has this heading, or else this number."""
    headings = [folded(cell) for cell in row.cells[:MAX_HEADINGS]]
    if re.fullmatch(r"[1-9][0-9]{0,5}", choice):
        return int(choice) - 1 if int(choice) <= len(row.cells) else None
    return headings.index(folded(choice)) if folded(choice) in headings else None


def candidates(row: Row, roles: Collection[str], chosen: dict[str, str]) -> dict[str, list[int]]:
    """For each role that the row names, the columns that name it best. A column serves one role."""
    found = {role: [at] for role in roles if role in chosen and (at := chosen_column(row, chosen[role])) is not None}
    texts = ((at, cell) for at, cell in enumerate(row.cells[:MAX_HEADINGS]) if cell and not cell[0].isdigit())
    headings = {at: cell for at, cell in texts if not _fits(cell[:MAX_HEADING_LENGTH]).keys().isdisjoint(roles)}
    for level in (3, 2, 1):
        for role in roles:
            if role not in found and role not in chosen:
                taken = {at for columns in found.values() for at in columns}
                if columns := [at for at, cell in headings.items() if at not in taken and fit(cell, role) == level]:
                    found[role] = columns
    starts = found.get("from", [])
    if "to" not in found and len(starts) == 2 and _PLANT_TO_STORE.fullmatch(" ".join(map(row.cell, starts))):
        found["from"], found["to"] = starts[:1], starts[1:]
    return found


def single_columns(sheet: Sheet, row: Row, found: dict[str, list[int]]) -> dict[str, int]:
    """One column for each role. Any of several may give the names; for the other roles the caller must choose."""
    for role, columns in found.items():
        if len(columns) > 1 and role != "name":
            first, second = (shown(row.cell(at)) for at in columns[:2])
            detail = f"Both {first} and {second} could hold {role}. Choose one, as in columns={role}={columns[0] + 1}."
            raise sheet.fault(detail, row.line, columns[1], parameter="columns")
    usual = [word for tier in HEADINGS["name"] for word in tier]
    ranks = {word: rank for rank, word in enumerate(usual)}
    return {
        role: min(columns, key=lambda at: ranks.get("".join(_words(row.cell(at)[:MAX_HEADING_LENGTH])), 0))
        for role, columns in found.items()
    }
