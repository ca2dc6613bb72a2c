"""Phrases that explanations share."""

from __future__ import annotations

import math

from solvers.core.values import plain

MAX_NAMED = 50  # an explanation lists no more than this of one kind


def listing(items: list[str]) -> str:
    rest = len(items) - MAX_NAMED
    return ", ".join(items[:MAX_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def range_in_words(lower: float, upper: float) -> str:
    ends = (("at least", lower), ("at most", upper))
    return " and ".join(f"{words} {plain(end)}" for words, end in ends if math.isfinite(end))
