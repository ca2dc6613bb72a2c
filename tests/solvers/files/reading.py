"""Short ways to read a file's text, to see it refused, and to solve a model with none of Tourflow's engines."""

import io

import highspy
import numpy as np
import openpyxl
import orjson
import pytest

from solvers import Upload, read_instance
from solvers.core.errors import InvalidInput
from solvers.core.limits import Limits


def read(data, kind=None, limits=None, **parameters):
    """Read text, bytes, or a dict of file names and contents."""
    files = data if isinstance(data, dict) else {"": data}
    uploads = [Upload(each.encode() if isinstance(each, str) else each, name) for name, each in files.items()]
    return read_instance(uploads, kind, parameters, limits or Limits())


def refusal(data, kind=None, limits=None, error=InvalidInput, **parameters):
    """The fault for which the content is refused."""
    with pytest.raises(error) as raised:
        read(data, kind, limits, **parameters)
    return raised.value.faults[0]


def verdict(problem):
    """An integer program's optimum by HiGHS, or "infeasible" or "unbounded"."""
    highs, n = highspy.Highs(), problem.n
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.addVars(n, problem.lower, problem.upper)
    highs.changeColsCost(n, np.arange(n), problem.sign * problem.linear)
    highs.changeColsIntegrality(n, np.arange(n), (problem.whole + 2 * problem.semi).astype(np.uint8))
    rows = problem.row_lower, problem.row_upper, len(problem.row_value), problem.row_start[:-1]
    highs.addRows(len(problem.row_names), *rows, problem.row_column, problem.row_value)
    if len(problem.pair_value):
        hessian = problem.sign * problem.pair_value * np.where(problem.pair_first == problem.pair_second, 2, 1)
        starts = np.searchsorted(problem.pair_first, np.arange(n))
        highs.passHessian(n, len(hessian), highspy.HessianFormat.kTriangular, starts, problem.pair_second, hessian)
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    return problem.sign * highs.getObjectiveValue() + problem.constant if status == "optimal" else status


def workbook(**sheets):
    """An xlsx file with these sheets, each a list of rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def content(problem):
    """An instance as plain values that can be compared."""
    return orjson.loads(orjson.dumps(problem.to_json(), option=orjson.OPT_SERIALIZE_NUMPY))


def warned(problem, words):
    return any(words in warning for warning in problem.warnings)
