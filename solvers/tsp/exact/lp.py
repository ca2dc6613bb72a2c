"""A linear program that is solved again and again as rows, columns and bounds change."""

from __future__ import annotations

from enum import Enum, auto

import highspy
import numpy as np

from solvers.values import Floats, Indices


class Ending(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()  # `prices` is then a ray along which the dual objective grows without end
    UNFINISHED = auto()


def _sparse(block: Floats) -> tuple[int, np.ndarray, np.ndarray, Floats]:
    rows, columns = np.nonzero(block)
    starts = np.searchsorted(rows, np.arange(len(block)))
    return len(rows), starts.astype(np.int32), columns.astype(np.int32), block[rows, columns]


class LinearProgram:
    def __init__(self) -> None:
        self._highs = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("simplex_scale_strategy", 0)):
            self._highs.setOptionValue(option, value)
        self.values = self.prices = self.activities = np.zeros(0)
        self.objective = 0.0
        self.pivots = 0

    def add_rows(self, block: Floats, lower: Floats, upper: Floats) -> None:
        self._highs.addRows(len(block), lower, upper, *_sparse(block))

    def add_columns(self, block: Floats, costs: Floats, lower: Floats, upper: Floats) -> None:
        self._highs.addCols(len(costs), costs, lower, upper, *_sparse(block.T))

    def delete_rows(self, rows: Indices) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def delete_columns(self, columns: Indices) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def bound_columns(self, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def solve(self, most_pivots: int) -> Ending:
        highs = self._highs
        highs.setOptionValue("simplex_iteration_limit", most_pivots)
        highs.run()
        info, status = highs.getInfo(), highs.getModelStatus()
        self.pivots += info.simplex_iteration_count
        self.objective = info.objective_function_value
        if status == highspy.HighsModelStatus.kInfeasible:
            self.prices = np.array(highs.getDualRay()[2])
            return Ending.INFEASIBLE
        solution = highs.getSolution()
        self.values, self.prices = np.array(solution.col_value), np.array(solution.row_dual)
        self.activities = np.array(solution.row_value)
        return Ending.OPTIMAL if status == highspy.HighsModelStatus.kOptimal else Ending.UNFINISHED
