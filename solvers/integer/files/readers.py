"""The files that hold an integer program or its variables' values."""

from solvers.core.options import Parameter
from solvers.core.readers import SENSE, JsonLimit, Readers, SolutionReader, TextFormat
from solvers.integer.files import recognition, solutions
from solvers.integer.files.lp import read_lp
from solvers.integer.files.lp_tokens import DIGIT_NAMES
from solvers.integer.files.mps import CONSTANT_SIGN, read_mps
from solvers.integer.files.qubo import read_edge_list, read_qbsolv

READERS = Readers(
    formats=(
        TextFormat("mps", "an MPS model", read_mps, recognition.mps),
        TextFormat("lp", "an LP model", read_lp, recognition.lp),
        TextFormat("qubo", "a .qubo file", read_qbsolv, recognition.qbsolv),
        TextFormat("gset", "a list of edges or entries", read_edge_list, recognition.edge_list),
        TextFormat("orlib", "a QUBO matrix", read_edge_list),  # looks like gset; the reader tells them apart
    ),
    parameters=(
        SENSE,
        DIGIT_NAMES,
        CONSTANT_SIGN,
        Parameter("problem_number", "integer", None, "Which problem of an OR-Library file with several, from 1.", 1),
    ),
    solutions=SolutionReader(
        expected=solutions.EXPECTED, from_table=solutions.from_table, from_text=solutions.from_text
    ),
    json_limits=(
        *(JsonLimit(field, "members", "variables") for field in ("variables", "constraints")),
        JsonLimit("sos", "members", "variables"),
        *(JsonLimit(field, "longest_string", "name_length") for field in ("variables", "constraints")),
        *(JsonLimit(field, "terms", "non_zeros") for field in ("constraints", "objective", "then")),
    ),
    unsupported=recognition.UNSUPPORTED,
    expected="a model in JSON, MPS or LP, or a QUBO or max-cut file",
)
