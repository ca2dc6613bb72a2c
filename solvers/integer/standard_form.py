"""The form that every engine works on: a scaled minimisation over whole and continuous variables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices

ROUNDING_TOLERANCE = 1e-9  # absolute; a whole variable's bound this near a whole number is that number
PROPAGATION_ROUNDS = 4
PROPAGATION_MARGIN = 1e-9  # of a row's absolute terms; keeps rounding from cutting a point off
DIFFUSION_STEPS, WALK_STEPS = 4, 6  # the latter to reach far from a few variables
FEW_SWITCHES = 0.1  # as a share of the variables
ALWAYS = -1  # in the place of a switch

NO_INDICES: Indices = np.empty(0, np.int64)
NO_FLOATS: Floats = np.empty(0)


class SideRows(NamedTuple):
    """The limits of the rows that have products, or that hold only when a binary column equals a value."""

    row: Indices = NO_INDICES
    lower: Floats = NO_FLOATS
    upper: Floats = NO_FLOATS
    switch: Indices = NO_INDICES
    equals: Indices = NO_INDICES

    def joined(self, other: SideRows) -> SideRows:
        return SideRows(*(np.concatenate(both) for both in zip(self, other, strict=True)))


class Products(NamedTuple):
    """The rows' quadratic terms, sorted by row."""

    row: Indices = NO_INDICES
    first: Indices = NO_INDICES
    second: Indices = NO_INDICES
    value: Floats = NO_FLOATS


class Windows(NamedTuple):
    """The members of special ordered sets, set by set."""

    member: Indices = NO_INDICES
    owner: Indices = NO_INDICES
    follows: NDArray[np.bool_] = np.empty(0, bool)  # a window that starts at the member before covers this one
    barred: NDArray[np.bool_] = np.empty(0, bool)  # no window starts here

    def columns(self, answer: Floats) -> Floats:
        """Where each set's window starts, and which members lie in it."""
        order = np.lexsort((answer[self.member] == 0, self.owner))
        first = order[np.diff(self.owner, prepend=-1) != 0]
        starts = np.zeros(len(self.member))
        starts[first - self.barred[first]] = 1
        return np.append(starts, starts + self.follows * np.roll(starts, 1))


@dataclass(frozen=True, kw_only=True, eq=False)
class StandardForm:
    """Minimise cost @ x + sum(pair_value * x[pair_first] * x[pair_second]) within bounds and rows.

    The problem's own columns and rows come first. Each variable in `switched` adds one whole
    column and two rows after them, and each member of a special ordered set two columns after those.
    A row in `side` has no limits of its own, so an engine that ignores `side` solves a relaxation.
    The problem's objective is offset + factor * this one.
    """

    cost: Floats
    lower: Floats  # whole for whole variables
    upper: Floats
    whole: NDArray[np.bool_]
    row_lower: Floats
    row_upper: Floats
    row_start: Indices
    row_column: Indices
    row_value: Floats
    pair_first: Indices
    pair_second: Indices
    pair_value: Floats
    switched: Indices  # the semi variables whose bounds exclude 0
    switch_step: Floats  # the most that each may be for one unit of its switch
    side: SideRows
    products: Products
    windows: Windows
    row_scale: Floats  # what each of the problem's own rows was multiplied by
    factor: float
    offset: float

    @property
    def n(self) -> int:
        return len(self.cost)

    @property
    def m(self) -> int:
        return len(self.row_lower)

    @property
    def size(self) -> int:
        return self.n + len(self.row_value) + len(self.pair_value)

    @property
    def quadratic(self) -> bool:
        return len(self.pair_value) > 0

    @property
    def has_side_rows(self) -> bool:
        return len(self.side.row) > 0

    @property
    def has_few_switches(self) -> bool:
        """True for a model such as facility location, where opening and closing a few things at a time does best."""
        return bool(self.whole.sum() <= FEW_SWITCHES * self.n)

    @cached_property
    def row_of_entry(self) -> Indices:
        return np.repeat(np.arange(self.m), np.diff(self.row_start))

    @property
    def whole_valued(self) -> bool:
        """True if the objective is a whole number at every feasible point."""
        terms = np.concatenate((self.cost, self.pair_value))
        used = np.concatenate((np.flatnonzero(self.cost), self.pair_first, self.pair_second))
        return bool(self.whole[used].all() and (terms == np.rint(terms)).all())

    def value(self, x: Floats) -> float:
        return float(self.cost @ x + self.pair_value @ (x[self.pair_first] * x[self.pair_second]))

    def gradient(self, x: Floats) -> Floats:
        by_first = np.bincount(self.pair_first, self.pair_value * x[self.pair_second], self.n)
        return self.cost + by_first + np.bincount(self.pair_second, self.pair_value * x[self.pair_first], self.n)

    def activity(self, x: Floats) -> Floats:
        return np.bincount(self.row_of_entry, self.row_value * x[self.row_column], self.m).astype(np.float64)

    def reduced_costs(self, duals: Floats) -> Floats:
        return self.cost - np.bincount(self.row_column, self.row_value * duals[self.row_of_entry], self.n)

    def absolute(self) -> StandardForm:
        """With every coefficient's size: at |x|, its value and activities are the sums of the absolute terms."""
        return replace(
            self, cost=np.abs(self.cost), pair_value=np.abs(self.pair_value), row_value=np.abs(self.row_value)
        )

    def rounded(self, x: Floats) -> Floats:
        """The nearest point that is within the bounds, and whole where it must be."""
        return np.asarray(np.clip(np.where(self.whole, np.rint(x), x), self.lower, self.upper) + 0.0)

    def typical_entries(self) -> Floats:
        """The mean size of each row's coefficients; 1 for an empty row."""
        lengths = np.diff(self.row_start)
        return (np.bincount(self.row_of_entry, np.abs(self.row_value), self.m) + (lengths == 0)) / np.maximum(
            lengths, 1
        )

    def extended(self, answer: Floats) -> Floats:
        """An answer to the problem, with the switches that go with it."""
        switches = np.ceil(answer[self.switched] / self.switch_step - ROUNDING_TOLERANCE)
        return np.concatenate((answer, switches, self.windows.columns(answer)))

    def switched_off(self, x: Floats) -> Indices:
        """The variables that the added columns of x hold at exactly 0."""
        members = len(self.windows.member)
        end = self.n - 2 * members
        return np.append(
            self.switched[x[end - len(self.switched) : end] == 0], self.windows.member[x[end + members :] == 0]
        )

    def entries_of(self, rows: Indices) -> tuple[Indices, Indices]:
        """For each entry of these rows: the place of its row among them, and its own place in the form."""
        lengths = self.row_start[rows + 1] - self.row_start[rows]
        owner = np.repeat(np.arange(len(rows)), lengths)
        return owner, np.arange(len(owner)) + (self.row_start[rows] + lengths - np.cumsum(lengths))[owner]

    def activity_range(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and the most that each row can be within these bounds."""
        ends = self.row_value * lower[self.row_column], self.row_value * upper[self.row_column]
        least, most = (np.bincount(self.row_of_entry, pick(*ends), self.m) for pick in (np.minimum, np.maximum))
        return least.astype(np.float64), most.astype(np.float64)

    def implied_bounds(self, rounds: int = PROPAGATION_ROUNDS) -> tuple[Floats, Floats]:
        """Bounds that every feasible point keeps, by a few rounds of propagation over the rows."""
        lower, upper, row, column = self.lower.copy(), self.upper.copy(), self.row_of_entry, self.row_column
        for _ in range(rounds):
            before = np.append(lower, upper)
            for value, limit in ((self.row_value, self.row_upper), (-self.row_value, -self.row_lower)):
                least = value * np.where(value > 0, lower[column], upper[column])
                endless = np.isinf(least)
                least[endless] = 0
                margin = PROPAGATION_MARGIN * np.bincount(row, np.abs(least), self.m)
                bound = ((limit + margin - np.bincount(row, least, self.m))[row] + least) / value
                known = np.bincount(row, endless, self.m)[row] == endless
                np.minimum.at(upper, column[known & (value > 0)], bound[known & (value > 0)])
                np.maximum.at(lower, column[known & (value < 0)], bound[known & (value < 0)])
            lower = np.where(self.whole, np.ceil(lower - ROUNDING_TOLERANCE), lower)
            upper = np.where(self.whole, np.floor(upper + ROUNDING_TOLERANCE), upper)
            if (before == np.append(lower, upper)).all():
                break
        return (self.lower, self.upper) if (lower > upper).any() else (lower, upper)

    def diffused(self, weight: Floats, steps: int = DIFFUSION_STEPS) -> Floats:
        """Weights on the variables after a few steps of a random walk through the rows: a measure of nearness."""
        row, column = self.row_of_entry, self.row_column
        degree, length = np.maximum(np.bincount(column, minlength=self.n), 1), np.maximum(np.diff(self.row_start), 1)
        for _ in range(steps):
            by_row = np.bincount(row, (weight / degree)[column], self.m) / length
            weight = (weight + np.bincount(column, by_row[row], self.n)) / 2
        return weight / degree

    def holding(self, held: NDArray[np.bool_], x: Floats) -> StandardForm:
        return replace(self, lower=np.where(held, x, self.lower), upper=np.where(held, x, self.upper))

    def linear_at(self, x: Floats) -> StandardForm:
        """The part without side rows in which their switches and the variables of their products are as in x."""
        if not self.has_side_rows:
            return self
        side, (row, first, second, value) = self.side, self.products
        held = np.zeros(self.n, bool)
        held[np.concatenate((side.switch[side.switch != ALWAYS], first, second))] = True
        on = (side.switch == ALWAYS) | (x[side.switch] == side.equals)
        constant = np.bincount(row, value * x[first] * x[second], self.m)[side.row]
        lower, upper = self.row_lower.copy(), self.row_upper.copy()
        lower[side.row[on]], upper[side.row[on]] = (side.lower - constant)[on], (side.upper - constant)[on]
        return replace(self.holding(held, x), row_lower=lower, row_upper=upper, side=SideRows(), products=Products())

    def relaxed(self) -> StandardForm:
        """Without integrality and side rows."""
        return replace(self, whole=np.zeros(self.n, bool), side=SideRows(), products=Products())

    def with_whole_columns(self, upper: Floats) -> StandardForm:
        """With further whole variables from 0 to these bounds."""
        return replace(
            self,
            cost=np.append(self.cost, np.zeros(len(upper))),
            lower=np.append(self.lower, np.zeros(len(upper))),
            upper=np.append(self.upper, upper),
            whole=np.append(self.whole, np.ones(len(upper), bool)),
        )

    def with_cost(self, cost: Floats) -> StandardForm:
        """The same feasible set under a linear objective."""
        return replace(self, cost=cost, pair_first=NO_INDICES, pair_second=NO_INDICES, pair_value=NO_FLOATS)

    def only_rows(self, kept: NDArray[np.bool_]) -> StandardForm:
        """For a form without side rows."""
        entries = kept[self.row_of_entry]
        return replace(
            self,
            row_start=np.append(0, np.cumsum(np.diff(self.row_start)[kept])),
            row_column=self.row_column[entries],
            row_value=self.row_value[entries],
            row_lower=self.row_lower[kept],
            row_upper=self.row_upper[kept],
        )

    def with_rows(self, lengths: Indices, column: Indices, value: Floats, lower: Floats, upper: Floats) -> StandardForm:
        return replace(
            self,
            row_start=np.concatenate((self.row_start, self.row_start[-1] + np.cumsum(lengths))),
            row_column=np.concatenate((self.row_column, column)),
            row_value=np.concatenate((self.row_value, value)),
            row_lower=np.concatenate((self.row_lower, lower)),
            row_upper=np.concatenate((self.row_upper, upper)),
        )
