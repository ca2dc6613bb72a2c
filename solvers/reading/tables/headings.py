"""What a column holds, by its heading or by the `columns` parameter."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from solvers.core.errors import InvalidInput, near_miss, shown
from solvers.reading.tables.sheet import Row, Sheet

MAX_HEADING_LENGTH = 80  # characters that are looked at
MAX_HEADINGS = 500  # a list has no more columns than this; a wider table is a matrix
NO_COLUMN = "none"  # in the parameter `columns`, for a role that no column is to have

_PLACE = re.compile("(?:supply|demand) (?:point|node|site|location|center|centre|name|id)")
_PLANT_TO_STORE = re.compile("(?:plant|factory|supplier) (?:warehouse|depot)", re.IGNORECASE)
_UNIT = re.compile(r"(?<=\w)\s*+[(\[].*", re.DOTALL)
TOTAL_WORDS = ("total", "totals", "totale", "totaal", "sum", "summe", "gesamt", "average", "mean")
_TOTAL = re.compile(rf"(?:grand |sub)?(?:{'|'.join(TOTAL_WORDS)})\b.{{0,20}}", re.IGNORECASE)
_UNIT_CELL = re.compile(
    r"|[-–°$€£%]|[(\[][^\d]{1,20}[)\]]|(?:[$€£]|usd|eur|gbp)(?:/\w+)?|k?m|mi(?:les|n)?|deg(?:rees)?|t|kg|units?|pcs",
    re.IGNORECASE,
)
_TWIN_SUFFIXES = ("12", "01", "ab", "ij", "uv")
_NEXT_ROLE = re.compile(r"[,;]\s*+(?=\w++\s*+[=:])")


def _words(heading: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _UNIT.sub("", heading))
    letters = "".join(each for each in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(each))
    return tuple(re.findall(r"[^\W_]+", letters.casefold()))


class Role(NamedTuple):
    """The headings of one kind of column, between spaces. Each is in lower case, without spaces or accents."""

    usual: str = ""
    unusual: str = ""  # these count only when the table has no better one
    words: str = ""  # may also be one word of a longer heading, as in stop_lat or "Shipping cost"
    never: str = ""  # a heading with one of these words is another column
    is_text: bool = False

    @property
    def headings(self) -> list[str]:
        return f"{self.usual} {self.unusual}".split()


class Vocabulary:
    """The roles that a problem type knows. Each adds its own to those of `COMMON`."""

    def __init__(self, **roles: Role) -> None:
        self.roles = roles
        self.text_roles = {name for name, role in roles.items() if role.is_text}
        self._spellings = {name: [set(part.split()) for part in role[:4]] for name, role in roles.items()}
        self._fits = lru_cache(maxsize=2**15)(self._find_fits)

    def fits(self, heading: str) -> dict[str, int]:
        """How well a heading names each role that it may: 3 for a usual heading, then 2 and 1."""
        return self._fits(heading[:MAX_HEADING_LENGTH])

    def fit(self, heading: str, role: str) -> int:
        return self.fits(heading).get(role, 0)

    def knows(self, heading: str) -> bool:
        return bool(self.fits(heading))

    def usual(self, *roles: str) -> list[str]:
        return [heading for role in roles for heading in self.roles[role].usual.split()]

    def _find_fits(self, heading: str) -> dict[str, int]:
        words = _words(heading)
        joined, fits = "".join(words), {}
        if _PLACE.fullmatch(" ".join(words)):
            return {"name": 2}
        for role, (usual, unusual, parts, never) in self._spellings.items():
            level = 3 if joined in usual else 2 if len(words) <= 4 and parts.intersection(words) else joined in unusual
            if level and never.isdisjoint(words):
                fits[role] = int(level)
        if "cost" in fits:  # cost to ship
            fits = {role: level for role, level in fits.items() if role not in ("from", "to")}
        if words in (("x",), ("y",)) and (unit := _UNIT.search(heading)):  # X (longitude)
            fits |= {role: 2 for role in ("lat", "lon") if self.fit(unit[0].strip(" ([])"), role) == 3}
        return fits


# Names, positions and arcs, which every type's tables may have.
COMMON = Vocabulary(**{
    "lat": Role("lat latitude breite breitengrad latitud latitudine breedtegraad", words="lat latitude"),
    "lon": Role(
        "lon lng long longitude langengrad laengengrad longitud longitudine lengtegraad", "lange laenge",
        "lon lng long longitude",
    ),
    "x": Role(
        "x xcoord xcoordinate coordx coordinatex xpos posx xposition positionx pointx xkoordinate", "easting east", "x"
    ),
    "y": Role(
        "y ycoord ycoordinate coordy coordinatey ypos posy yposition positiony pointy ykoordinate", "northing north",
        "y",
    ),
    "z": Role("z zcoord zcoordinate coordz coordinatez zpos posz zposition positionz pointz zkoordinate"),
    "name": Role(
        "name nom nombre nome naam label title",
        "stop city town place location site customer store station address ort stadt ville ciudad node point id",
        "name", is_text=True,
    ),
    "from": Role(
        "from source origin src von quelle origen origine",
        "plant factory supplier start warehouse depot inputid fromid sourceid originid",
        "from source origin", is_text=True,
    ),
    "to": Role(
        "to sink destination dest dst nach ziel destino target",
        "customer market store end targetid toid destinationid", "to sink destination", is_text=True,
    ),
    "cost": Role(
        "cost costs unitcost costperunit kosten cout costo coste",
        "freight dist km miles margin time duration minutes weight", "cost costs distance price rate profit",
    ),
    **dict.fromkeys(("index", "north_south", "east_west"), Role(is_text=True)),  # found by their place
})  # fmt: skip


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


def parse_columns(given: str | None, roles: Collection[str] | None = None) -> dict[str, str]:
    """The `columns` parameter as roles and the heading or number of each. Without `roles`, any role will do."""
    chosen: dict[str, str] = {}
    for part in _NEXT_ROLE.split(given) if given is not None else ():
        role, *column = (side.strip() for side in re.split("[=:]", part, maxsplit=1))
        known = [role] if roles is None else roles
        if role not in known or role in chosen or not any(column):
            detail = f"Expected role=column, once for each of {', '.join(known)}; found {shown(part)}."
            raise InvalidInput(detail + ("" if role in known else near_miss(role, known)), parameter="columns")
        chosen[role] = column[0]
    return chosen


def chosen_column(row: Row, choice: str) -> int | None:
    """The column that has this heading, or else this number."""
    headings = [folded(cell) for cell in row.cells[:MAX_HEADINGS]]
    if re.fullmatch(r"[1-9][0-9]{0,5}", choice):
        return int(choice) - 1 if int(choice) <= len(row.cells) else None
    return headings.index(folded(choice)) if folded(choice) in headings else None


def candidates(
    row: Row, roles: Collection[str], chosen: dict[str, str], vocabulary: Vocabulary
) -> dict[str, list[int]]:
    """For each role that the row names, the columns that name it best. A column serves one role."""
    found = {role: [at] for role in roles if role in chosen and (at := chosen_column(row, chosen[role])) is not None}
    texts = ((at, cell) for at, cell in enumerate(row.cells[:MAX_HEADINGS]) if cell and not cell[0].isdigit())
    headings = {at: fits for at, cell in texts if not (fits := vocabulary.fits(cell)).keys().isdisjoint(roles)}
    for level in (3, 2, 1):
        for role in roles:
            if role not in found and role not in chosen:
                taken = {at for columns in found.values() for at in columns}
                if columns := [at for at, fits in headings.items() if at not in taken and fits.get(role) == level]:
                    found[role] = columns
    starts = found.get("from", [])
    if "to" not in found and len(starts) == 2 and _PLANT_TO_STORE.fullmatch(" ".join(map(row.cell, starts))):
        found["from"], found["to"] = starts[:1], starts[1:]
    if {"from", "to"} <= set(roles) - chosen.keys() and "cost" in found and not {"from", "to"} <= found.keys():
        found |= _twin_columns(row.cells[: found["cost"][0]])
    return found


def _twin_columns(headings: list[str]) -> dict[str, list[int]]:
    """The ends of a pair, headed by one word with two suffixes: City1 and City2, or node_a and node_b."""
    suffixes: dict[str, list[tuple[str, int]]] = {}
    for at, heading in enumerate(headings):
        joined = "".join(_words(heading[:MAX_HEADING_LENGTH]))
        if COMMON.fits(joined[:-1]).keys().isdisjoint(("x", "y", "z", "lat", "lon", "cost")):
            suffixes.setdefault(joined[:-1], []).append((joined[-1:], at))
    twins = (each for each in suffixes.values() if "".join(suffix for suffix, _ in each) in _TWIN_SUFFIXES)
    return {end: [at] for end, (_, at) in zip(("from", "to"), next(twins, ()), strict=False)}


def single_columns(sheet: Sheet, row: Row, found: dict[str, list[int]]) -> dict[str, int]:
    """One column for each role. Any of several may give the names; for the other roles the caller must choose."""
    for role, columns in found.items():
        if len(columns) > 1 and role != "name":
            first, second = (shown(row.cell(at)) for at in columns[:2])
            detail = f"Both {first} and {second} could hold {role}. Choose one, as in columns={role}={columns[0] + 1}."
            raise sheet.fault(detail, row.line, columns[1], parameter="columns")
    ranks = {word: rank for rank, word in enumerate(COMMON.roles["name"].headings)}
    return {
        role: min(columns, key=lambda at: ranks.get("".join(_words(row.cell(at)[:MAX_HEADING_LENGTH])), 0))
        for role, columns in found.items()
    }
