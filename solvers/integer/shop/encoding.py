"""Precedences in whole numbers, as the variables and arcs of `propagation`.

A figure that is no whole number of steps is rounded down. That loosens the model, so a proof on the result holds.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.integer.shop.precedences import Precedences
from solvers.integer.shop.propagation import ARC, Records
from solvers.integer.standard_form import ALWAYS, StandardForm

DIGITS = 15  # of the largest figure; what lies below them is rounding
SURE_DIGITS = 3  # a decimal ends in at least so many zeros above that


class Encoding(NamedTuple):
    step: float  # of time: the largest power of ten that divides the lengths
    lower: Indices  # by variable; the origin's first one also serves as a condition that is always true
    arcs: Records  # in the order of `listed_under`


def encode(form: StandardForm, precedences: Precedences) -> Encoding:
    is_switch, lengths, otherwise = precedences.is_switch, precedences.length, precedences.otherwise
    earliest = np.where(np.isfinite(form.lower), form.lower, np.floor(precedences.lower))
    longest = np.zeros(precedences.origin + 1)
    np.maximum.at(longest, precedences.tail, lengths)
    horizon = np.abs(earliest).max() + longest.sum()  # no time need be later
    largest = np.abs(np.concatenate(([1, horizon], lengths, otherwise[np.isfinite(otherwise)]))).max()
    noise = largest / 10**DIGITS
    step, margin = _step(np.append(lengths, earliest[~is_switch]), noise)

    def steps(times: Floats, margin: float) -> Floats:
        return np.floor((times + margin) / step)

    of_switches = precedences.lower - 1, -precedences.upper
    of_times = steps(earliest, margin), -1 - steps(np.minimum(form.upper, horizon), noise)
    lower = np.append(np.where(is_switch, of_switches, of_times).T, [0, -1]).astype(np.int64)
    arcs = _arcs(precedences._replace(length=steps(lengths, margin), otherwise=steps(otherwise, margin)))
    return Encoding(step, lower, arcs)


def _step(figures: Floats, noise: float) -> tuple[float, float]:
    """The step, and what to add to a least time before rounding it down: its noise counts only if it is a decimal."""
    finest = math.ceil(math.log10(noise))
    for power in range(finest + DIGITS, finest + SURE_DIGITS - 1, -1):
        if np.abs(figures - 10.0**power * np.rint(figures / 10.0**power)).max() <= noise:
            return 10.0**power, noise
    return 10.0**finest, -noise


def _arcs(precedences: Precedences) -> Records:
    """An excluded pair is an arc too: from one switch's value to the negation of the other's."""
    tail, head, switch, true = 2 * precedences.tail, 2 * precedences.head, precedences.switch, 2 * precedences.origin
    is_slack = (switch != ALWAYS) & np.isfinite(precedences.otherwise)
    one, one_value, other, other_value = precedences.excluded.T
    kinds = (
        (tail, head, precedences.length, np.where(switch == ALWAYS, true, 2 * switch + 1 - precedences.value)),
        (tail[is_slack], head[is_slack], precedences.otherwise[is_slack], true),
        (2 * one + 1 - one_value, 2 * other + other_value, 0, true),
    )
    tail, head, length, condition = np.hstack([np.broadcast_arrays(*kind) for kind in kinds]).astype(np.int64)
    arcs = np.hstack(([tail, head, length, condition], [head ^ 1, tail ^ 1, length, condition]))  # for either bound
    switched = arcs[:, arcs[3] != true]
    listed = np.hstack(([*arcs, arcs[0]], [*switched, switched[3]]))
    return listed.T[np.argsort(listed[-1], kind="stable")].ravel().view(ARC)
