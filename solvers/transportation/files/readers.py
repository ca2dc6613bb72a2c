"""The files that hold a transportation problem or a plan."""

from solvers.core.options import Parameter
from solvers.core.readers import SENSE, JsonLimit, Readers, SolutionReader, TableReader
from solvers.reading.tables.layout import TABLE_PARAMETERS
from solvers.transportation.files import solutions
from solvers.transportation.files.dimacs import DIMACS
from solvers.transportation.files.headings import VOCABULARY
from solvers.transportation.files.layouts import ASSIGNMENT, LANES, NETWORK, TABLEAU, find_layouts
from solvers.transportation.files.network_columns import NODE_ROLES

READERS = Readers(
    formats=(TABLEAU, ASSIGNMENT, LANES, NETWORK, DIMACS),
    parameters=(
        SENSE,
        Parameter("allow_shortage", "boolean", None, "Ship as much as possible when demand cannot be met."),
        *TABLE_PARAMETERS,
    ),
    tables=TableReader(
        find_layouts=find_layouts,
        roles=("name", "from", "to", "cost", "capacity", "supply", "demand", "minimum", *NODE_ROLES),
        max_files=4,  # costs or lanes, supply, demand, and a network's depots
        headings=VOCABULARY.usual("from", "to", "cost", "supply", "demand"),
        is_heading=VOCABULARY.knows,
        columns_example="from=1,to=2,cost=3",
        further_files="Only lanes or costs take further files: "
        "a table with the columns name and supply, and one with name and demand.",
    ),
    solutions=SolutionReader(expected=solutions.EXPECTED, from_table=solutions.from_table),
    objective_arrays=("costs",),
    json_limits=(
        *(JsonLimit(field, "members", "cities") for field in ("source_points", "sink_points", "costs", "capacities")),
        *(JsonLimit(field, "values", "cities") for field in ("supply", "demand")),
        *(JsonLimit(field, "values", "cells") for field in ("costs", "capacities")),
        *(JsonLimit(field, "longest_string", "name_length") for field in ("source_names", "sink_names")),
        *(JsonLimit(field, "members", "cells") for field in ("routes", "lanes")),
        JsonLimit("nodes", "members", "cities"),
    ),
    expected="a tableau with a Supply column and a Demand row, or columns headed from, to and cost",
)
