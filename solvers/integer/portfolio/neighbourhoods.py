"""The neighbourhoods of large-neighbourhood search. Each scores the variables, and the highest are set free."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.integer.exact.integral_form import are_differences
from solvers.integer.portfolio.relaxation import Relaxation
from solvers.integer.standard_form import WALK_STEPS, StandardForm

MAX_FAMILIES = 3
MIN_FAMILY_ROWS = 5
MIN_FAMILY_COVER = 0.5  # of the whole variables
MAX_LINK_LENGTH = 3  # a row this short ties a whole variable to a continuous one
NEAR_FACTOR = 1.5  # the share of continuous variables that are near, over that of the free whole ones
CHEAP_SHARE = 0.25  # of the continuous variables

Scoring = Callable[[Floats], Floats]  # given the answer in hand


def has_times(form: StandardForm) -> bool:
    """True for a model like a schedule: switches decide the differences between continuous variables."""
    paired = np.bincount(form.row_of_entry, ~form.whole[form.row_column], form.m) == 2
    return bool(paired.sum() > form.m / 2) and are_differences(form)


class Neighbourhoods:
    def __init__(self, form: StandardForm, relaxation: Relaxation, random: np.random.Generator) -> None:
        self._form, self._relaxation, self._random = form, relaxation, random
        self._lengths = np.diff(form.row_start)

    def by_name(self) -> dict[str, Scoring]:
        found: dict[str, Scoring] = {
            "relaxation": self._relaxation_induced,
            "nearby": self._nearby,
            "blocks": self._blocks,
        }
        found["random"] = lambda x: self._random.random(self._form.n)
        if has_times(self._form):
            found["window"] = self._window
        for rows in self._families():
            found[f"rows of {self._lengths[rows[0]]}"] = partial(self._of_rows, rows)
        return found

    def continuous(self, reach: str, free: NDArray[np.bool_], x: Floats, share: float) -> NDArray[np.bool_]:
        """Which continuous variables go free with these whole ones: `all`, those `near` them, or the `cheap` ones."""
        form, optimum = self._form, self._relaxation.optimum
        loose = ~form.whole & (form.lower < form.upper)
        if reach == "near" and loose.any():
            nearness = form.diffused(free.astype(np.float64))
            is_slack = np.bincount(form.row_column, minlength=form.n) == 1
            return loose & (is_slack | (nearness > np.quantile(nearness[loose], max(0, 1 - NEAR_FACTOR * share))))
        if reach == "cheap" and loose.any() and optimum is not None:
            price = self._prices(optimum.duals)
            return loose & ((x != form.lower) | (price <= np.quantile(price[loose], CHEAP_SHARE)))
        return loose

    def _prices(self, duals: Floats) -> Floats:
        """Reduced costs without the prices of short rows, which only say that a switch is off."""
        return self._form.reduced_costs(np.where(self._lengths > MAX_LINK_LENGTH - 1, duals, 0))

    def _relaxation_induced(self, x: Floats) -> Floats:
        """RINS (Danna, Rothberg and Le Pape): where x and the relaxation differ, and then where change costs least."""
        if (optimum := self._relaxation.optimum) is None:
            return self._nearby(x)
        point, reduced = optimum.point, np.abs(optimum.reduced_costs)
        cheapness = 1 / (1 + reduced / (np.median(reduced[reduced > 0]) if reduced.any() else 1) * 4)
        return (np.minimum(np.abs(x - point), 1) ** 0.5 + cheapness) * self._random.uniform(0.3, 1, self._form.n)

    def _nearby(self, x: Floats) -> Floats:
        """What shares rows with a few variables that are in use."""
        form, random = self._form, self._random
        used = np.flatnonzero(form.whole & (x != form.lower))
        seeds = np.zeros(form.n, bool)
        seeds[random.choice(used if len(used) else form.n, random.integers(1, 4))] = True
        return self.around(seeds, x)

    def around(self, seeds: NDArray[np.bool_], x: Floats) -> Floats:
        """What shares rows with these variables."""
        return self._form.diffused(seeds.astype(np.float64), WALK_STEPS) * self._random.uniform(0.5, 1, self._form.n)

    def _blocks(self, x: Floats) -> Floats:
        """A few runs of variables in the model's order, which modellers write thing by thing."""
        whole = np.flatnonzero(self._form.whole)
        score = np.zeros(self._form.n)
        score[whole] = self._runs(len(whole), int(self._random.integers(2, 6)))
        return score

    def _runs(self, count: int, runs: int) -> Floats:
        centres = self._random.uniform(0, count, (runs, 1))
        return np.asarray(1 / (1 + np.abs(np.arange(count) - centres).min(axis=0)))

    def _window(self, x: Floats) -> Floats:
        """What is tied to the continuous variables near one value: in a schedule, a window of time."""
        loose = ~self._form.whole
        return self._linked(loose / (1 + np.abs(x - self._random.choice(x[loose]))))

    def _of_rows(self, rows: Indices, x: Floats) -> Floats:
        """The variables of some rows of one family, such as a few machines, or periods in a run."""
        form, random = self._form, self._random
        owner, entries = form.entries_of(rows)
        keys = self._runs(len(rows), 1) if random.random() < 0.5 else random.random(len(rows))
        score = np.zeros(form.n)
        np.maximum.at(score, form.row_column[entries], keys[owner])
        return self._linked(score)

    def _linked(self, score: Floats) -> Floats:
        """Give a whole variable without a score that of the continuous variables which it switches."""
        form = self._form
        short = (self._lengths <= MAX_LINK_LENGTH)[form.row_of_entry]
        row, column = form.row_of_entry[short], form.row_column[short]
        by_row, linked = np.zeros(form.m), np.zeros(form.n)
        np.maximum.at(by_row, row, np.where(form.whole, 0, score)[column])
        np.maximum.at(linked, column, by_row[row])
        return np.where(score > 0, score, linked)

    def _families(self) -> list[Indices]:
        """Rows of one length and sense are likely to be one kind of constraint. These cover most whole variables."""
        form, families = self._form, []
        kind: NDArray[np.int64] = 4 * self._lengths + 2 * np.isfinite(form.row_lower) + np.isfinite(form.row_upper)
        kinds, counts = np.unique(kind, return_counts=True)
        for each in kinds[(counts >= MIN_FAMILY_ROWS) & (kinds // 4 > MAX_LINK_LENGTH)][::-1][: 4 * MAX_FAMILIES]:
            rows = np.flatnonzero(kind == each)
            if (self._of_rows(rows, form.lower)[form.whole] > 0).mean() >= MIN_FAMILY_COVER:
                families.append(rows)
        return list({self._lengths[rows[0]]: rows for rows in families}.values())[:MAX_FAMILIES]
