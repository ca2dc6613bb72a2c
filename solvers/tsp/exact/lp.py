"""A linear program over a graph's edges that is solved again and again as it changes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.tsp.exact import basis_inverse, dual_simplex
from solvers.tsp.exact.dual_simplex import Tableau


class LinearProgram:
    """Two units of flow meet at each node, and each cut lies between its bounds.

    Variables are numbered with the columns first, then a slack for each node and for each cut.
    Bounds and costs are changed in `state` itself.
    """

    def __init__(self, nodes: int) -> None:
        self.nodes = nodes
        self.tolerance = 1e-9  # a reduced cost may have the wrong sign by this much
        self.pivots = 0
        self.work = 0.0  # a measure of time that needs no clock: a pivot counts as the rows squared
        self._rng = np.random.default_rng(0)
        none, twos = np.zeros(0, np.int64), np.full(nodes, 2.0)
        self.state = _tableau(
            tails=none,
            heads=none,
            cut_rows=np.zeros((0, 0), np.int8),
            costs=np.zeros(nodes),
            lower=twos,
            upper=twos.copy(),
            values=twos.copy(),
            reduced=np.zeros(nodes),
            basic=np.arange(nodes),
            inverse=basis_inverse.of_slacks(nodes, self._rng),
        )

    @property
    def columns(self) -> int:
        return len(self.state.tails)

    @property
    def first_cut(self) -> int:
        """The number of the first cut's slack."""
        return self.columns + self.nodes

    def is_basic(self) -> NDArray[np.bool_]:
        flags = np.zeros(len(self.state.costs), bool)
        flags[self.state.basic] = True
        return flags

    def add_columns(self, tails: Indices, heads: Indices, block: NDArray[np.int8], **variables: Floats) -> None:
        """Add edges, given their entries in the cuts and their `costs`, `lower` and `upper`."""
        old, at = self.state, self.columns
        variables |= {"values": variables["lower"], "reduced": np.zeros(len(tails))}
        self._change(
            tails=np.concatenate((old.tails, tails)),
            heads=np.concatenate((old.heads, heads)),
            cut_rows=np.hstack((old.cut_rows, block)),
            basic=old.basic + len(tails) * (old.basic >= at),
            **{
                name: np.concatenate((getattr(old, name)[:at], new, getattr(old, name)[at:]))
                for name, new in variables.items()
            },
        )

    def add_cuts(self, block: NDArray[np.int8], lower: Floats, upper: Floats) -> None:
        old, added, zeros = self.state, len(block), np.zeros(len(block))
        places = np.flatnonzero(old.basic < self.columns)
        self.work += len(old.basic) ** 2 * added / 4
        new = {"costs": zeros, "lower": lower, "upper": upper, "values": lower, "reduced": zeros}
        self._change(
            cut_rows=np.concatenate((old.cut_rows, block)),
            basic=np.concatenate((old.basic, len(old.costs) + np.arange(added))),
            inverse=basis_inverse.bordered(old.inverse, block[:, old.basic[places]], places, self._rng),
            **{name: np.concatenate((getattr(old, name), more)) for name, more in new.items()},
        )

    def keep(self, kept: NDArray[np.bool_]) -> None:
        """Delete the variables that are not flagged: columns that are not basic, and cuts whose slacks are."""
        old, columns = self.state, self.columns
        rows = np.flatnonzero(kept[columns:])
        stays = kept[old.basic]
        places = np.arange(len(rows))
        places[~stays[: len(rows)]] = len(rows) + np.flatnonzero(stays[len(rows) :])
        cut_rows = old.cut_rows[kept[self.first_cut :]]
        self._change(
            tails=old.tails[kept[:columns]],
            heads=old.heads[kept[:columns]],
            cut_rows=cut_rows if kept[:columns].all() else cut_rows.compress(kept[:columns], axis=1),
            basic=(np.cumsum(kept) - 1)[old.basic[places]],
            inverse=basis_inverse.shrunk(old.inverse, rows, places),
            **{name: getattr(old, name)[kept] for name in ("costs", "lower", "upper", "values", "reduced")},
        )

    def install(self, wanted: NDArray[np.bool_]) -> None:
        """Move to the basis of the flagged variables."""
        entering = np.flatnonzero(wanted & ~self.is_basic())
        dual_simplex.install(self.state, entering, wanted)
        self.work += len(entering) * len(self.state.basic) ** 2 / 2

    def invert_afresh(self) -> None:
        """Rebuild the inverse, free of the rounding errors that pivots have piled up."""
        rows, wanted = len(self.state.basic), self.is_basic()
        self._change(basic=self.columns + np.arange(rows), inverse=basis_inverse.of_slacks(rows, self._rng))
        self.install(wanted)

    def refresh(self) -> None:
        """Bring the values and reduced costs up to date with the changes made."""
        dual_simplex.refresh(self.state, self.tolerance, True)

    def solve(self, max_pivots: int, limit: float) -> tuple[int, float]:
        """Pivot until an ending of `dual_simplex` is reached. Returns it and the objective."""
        self.refresh()
        ending, objective = self._iterate(max_pivots, limit)
        if ending == dual_simplex.INACCURATE:
            self.invert_afresh()
            return dual_simplex.UNFINISHED, objective
        return ending, objective

    def prices(self) -> Floats:
        """The price of each row, recomputed from the basis."""
        self.refresh()
        return (self.state.reduced - self.state.costs)[self.columns :]

    def probe(self, trials: list[tuple[int, float, float]], max_pivots: int, limit: float) -> Iterator[float]:
        """Estimate the objective under each (variable, lower, upper) in turn, and leave the program as it was.

        A trial takes no more pivots than the inverse can delay, so that forgetting those restores it.
        """
        state, inverse = self.state, self.state.inverse
        basis_inverse.apply_delayed(inverse)
        changing = (state.costs, state.lower, state.upper, state.values, state.reduced, state.basic, state.sides)
        saved = [(array, array.copy()) for array in (*changing, inverse.delayed, inverse.projected, inverse.weights)]
        for variable, lower, upper in trials:
            state.lower[variable], state.upper[variable] = lower, upper
            if state.sides[variable]:
                dual_simplex.refresh(state, self.tolerance, False)
            ending, objective = self._iterate(min(max_pivots, basis_inverse.MAX_DELAYED), limit)
            for array, copy in saved:
                array[:] = copy
            yield np.inf if ending == dual_simplex.INFEASIBLE else objective

    def _iterate(self, max_pivots: int, limit: float) -> tuple[int, float]:
        ending, pivots, objective = dual_simplex.iterate(self.state, max_pivots, limit, self.tolerance)
        self.pivots += pivots
        self.work += (pivots + 2) * len(self.state.basic) ** 2
        return ending, objective

    def _change(self, **arrays: Any) -> None:
        self.state = _tableau(**(self.state._asdict() | arrays))


def _tableau(**arrays: Any) -> Tableau:
    variables, rows = len(arrays["costs"]), len(arrays["basic"])
    arrays |= {name: np.zeros(variables) for name in ("sides", "pivot_row")}
    arrays |= {name: np.zeros(rows) for name in ("multipliers", "pivot_column", "right_side", "products")}
    arrays["candidates"] = np.empty(variables, np.int64)
    cut_rows = arrays["cut_rows"]
    positions = np.flatnonzero(cut_rows != 0)
    starts = np.searchsorted(positions, np.arange(len(cut_rows) + 1) * cut_rows.shape[1])
    arrays |= {"starts": starts.view(np.uint64), "positions": positions.view(np.uint64)}
    arrays["entries"] = cut_rows.take(positions)
    return Tableau(**arrays)
