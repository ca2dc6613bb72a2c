"""The headings of capacities, supply and demand, and the labels of a tableau's margins."""

from __future__ import annotations

import re
from functools import cached_property
from itertools import islice

from solvers.core.readers import Reading
from solvers.reading.tables.counts import lines_with
from solvers.reading.tables.headings import COMMON, MAX_HEADING_LENGTH, Role, Vocabulary
from solvers.reading.tables.records import Table
from solvers.reading.tables.sheet import Sheet

MAX_MARGIN_ROWS = 1_000

VOCABULARY = Vocabulary(
    **COMMON.roles,
    capacity=Role(
        "capacity cap kapazitat kapazitaet capacite capacidad",
        "limit max maximum upper upperbound",
        words="capacity",
        never="min minimum",
    ),
    supply=Role(
        "supply supplies angebot offre oferta", "available availability stock inventory capacity production", "supply"
    ),
    demand=Role(
        "demand demands bedarf nachfrage demande demanda",
        "required requirement requirements need needs orders",
        "demand",
    ),
    minimum=Role(
        "minimum min mincapacity minimumcapacity minqty minquantity minimumquantity minamount minimumamount minflow "
        "minimumflow minvolume minimumvolume lower lowerbound mindestmenge"
    ),
    fixed_cost=Role("fixedcost fixedcosts fixed fixedcharge openingcost setupcost fixkosten"),
    supply_cost=Role("supplycost productioncost purchasecost"),
    shortage_cost=Role("shortagecost shortagepenalty penalty penaltycost"),
    single_source=Role("singlesource singlesourced singlesourcing", is_text=True),
    product=Role("product commodity produkt", is_text=True),
    amount=Role("amount quantity qty units menge", "volume value total tons tonnes"),
)
fit = VOCABULARY.fit

_MARGIN_WORDS = {"supply": ("capacity", "available"), "demand": ("requirement", "requirements", "required")}
_GAIN = re.compile("(?:profit|margin(?!al)|^revenue)(?! cent)", re.IGNORECASE)


def margin_fit(label: str, role: str) -> int:
    """Like `fit`, for the margins of a tableau. There "Plant capacity" will do if nothing else does."""
    if level := fit(label, role):
        return level + 1
    return int(label[-MAX_HEADING_LENGTH:].partition("(")[0].rstrip().lower().endswith(_MARGIN_WORDS[role]))


def is_gain(label: str) -> bool:
    return bool(_GAIN.search(label))


class TransportationTable(Table):
    def __init__(self, sheet: Sheet, reading: Reading) -> None:
        super().__init__(sheet, reading, VOCABULARY)
        self._labelled: dict[tuple[int, str], list[int]] = {}

    def lines_labelled(self, column: int, role: str) -> list[int]:
        """The first lines whose cell in a column labels a margin of a tableau."""
        if (column, role) not in self._labelled:
            sheet, words = self.sheet, VOCABULARY.roles[role].headings
            rows = (sheet.split(*each) for each in lines_with(sheet.text, words)) if sheet.text else sheet.rows()
            lines = (row.line for row in rows if margin_fit(row.cell(column), role))
            self._labelled[column, role] = list(islice(lines, MAX_MARGIN_ROWS))
        return self._labelled[column, role]

    @cached_property
    def is_list(self) -> bool:
        """Whether it has the headings of lanes or of positions."""
        return any(map(self.header, (("from", "to", "cost"), ("x", "y"), ("lat", "lon"))))
