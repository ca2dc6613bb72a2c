"""An option past its limit is refused before the instance is read. Each instance here is broken."""

import pytest

from service.intake.submission import read_submission
from solvers import Upload
from solvers.core.errors import InvalidInput
from solvers.core.limits import Limits
from solvers.reading.text import BLOCK

BROKEN = Upload(b"x,y\n1,none\n")


@pytest.mark.parametrize(
    ("uploads", "query"),
    [
        ([BROKEN], {"threads": "999"}),
        ([BROKEN, Upload(b'{"threads": 999}', field="options")], {}),
        ([Upload(b'{"options": {"threads": 999}, "coordinates": [' + b"[1,2]," * BLOCK)], {}),
    ],
)
def test_the_option_is_the_fault(uploads, query):
    with pytest.raises(InvalidInput, match="TOURFLOW_MAX_THREADS"):
        read_submission(kind="tsp", uploads=uploads, query=query, limits=Limits())
