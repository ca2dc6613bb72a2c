"""Supplies, demands and capacities as whole numbers of one unit, so that flows are exact."""

from __future__ import annotations

import math

import numpy as np

from solvers.transportation.pivoting import UNLIMITED
from solvers.values import Floats, Indices

TOTAL_BITS = 60  # the total demand stays below this power of two
DECIMAL_TOTAL = 2.0**50  # decimals are counted exactly while their total stays below this many units
MOST_DECIMALS = 12
# Other fractions carry rounding errors. Supplies and capacities are raised by this share, so that
# such an error never forces a speck of flow over a costly route, nor makes an instance infeasible.
MARGIN = 2.0**-50


class Amounts:
    """The unit is 1 for whole numbers, a power of ten for short decimals, and else a power of two."""

    def __init__(self, supply: Floats, demand: Floats, capacities: Floats | None) -> None:
        self._given = supply, demand
        self.most = float(min(supply.sum(), demand.sum()))  # no plan ships more
        # An amount such as 1e18, written to mean "plenty", must not coarsen the unit.
        self._plenty = float(np.ceil(4 * self.most)) if self.most >= 1 else 4 * self.most or 1.0
        supply, demand = np.minimum(supply, self._plenty), np.minimum(demand, self._plenty)
        limits = np.empty(0) if capacities is None else capacities[capacities < self._plenty]
        total = max(float(demand.sum()), self._plenty)
        decimals = _decimals([self._given[0], self._given[1], limits], self._plenty, total)
        self.exact = decimals is not None
        self.whole = decimals == 0
        self._per_unit = 10.0 ** (decimals or 0)
        self._exponent = 0 if self.exact else TOTAL_BITS - math.frexp(total)[1]
        self.supply, self.demand = self.limit_in_units(supply), self._in_units(demand, 0.0)

    def limit_in_units(self, limits: Floats) -> Indices:
        """Supplies or capacities in units. Infinity becomes `UNLIMITED`."""
        return np.where(limits == np.inf, UNLIMITED, self._in_units(np.minimum(limits, self._plenty), MARGIN))

    def _in_units(self, amounts: Floats, margin: float) -> Indices:
        if self.exact:
            return np.rint(amounts * self._per_unit).astype(np.int64)
        return np.ceil(np.ldexp(amounts, self._exponent) * (1 + margin)).astype(np.int64)

    def from_units(self, units: Indices) -> Floats:
        return units / self._per_unit if self.exact else np.ldexp(units.astype(np.float64), -self._exponent)

    def of_flows(self, source: Indices, sink: Indices, units: Indices, capacity: Floats) -> Floats:
        """Flows in the caller's terms, without the specks that the margin leaves."""
        amount = self.from_units(units)
        if self.exact:
            return amount
        most = np.minimum(np.minimum(self._given[0][source], self._given[1][sink]), capacity)
        speck = amount <= np.minimum(4 * MARGIN * self.most, most / 1024)
        return np.where(speck, 0.0, np.minimum(amount, most))


def _decimals(columns: list[Floats], plenty: float, total: float) -> int | None:
    """The fewest decimal places that write every amount below `plenty`, or None if they are too many."""
    places = 0
    for column in columns:
        column = column[column < plenty]
        while len(column := column[np.rint(column * 10.0**places) / 10.0**places != column]):
            places += 1
            if places > MOST_DECIMALS or total * 10.0**places > DECIMAL_TOTAL:
                return None
    if plenty * 10.0**places < 4 or total >= 2.0**TOTAL_BITS:
        return None
    return places
