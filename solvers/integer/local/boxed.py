"""Local search for whole variables that lack a bound: it searches a box, and proves nothing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solvers.core.values import Floats
from solvers.integer.reporter import Reporter

WIDTH = 100  # of a variable's range beyond its other bound, the best answer or 0


class Boxed(Reporter):
    @classmethod
    def around(cls, reporter: Reporter) -> Reporter:
        """The reporter itself if its bounds are all finite."""
        form = reporter.form
        if np.isfinite(form.upper - form.lower).all():
            return reporter
        boxed, best, (lower, upper) = cls.__new__(cls), reporter.best(), form.implied_bounds()
        centre = np.clip(np.zeros(form.n) if best is None else best, lower, upper)
        lower, upper = (
            np.where(np.isinf(lower), centre - WIDTH, lower),
            np.where(np.isinf(upper), centre + WIDTH, upper),
        )
        vars(boxed).update(vars(reporter), form=replace(form, lower=lower, upper=upper))
        return boxed

    def best(self) -> Floats | None:
        best = super().best()
        return None if best is None else self.form.rounded(best)

    def tighten(self, bound: float) -> None:
        """A bound within the box says nothing of the model."""
