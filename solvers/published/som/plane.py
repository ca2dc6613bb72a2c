"""The plane in which the ring lies."""

from __future__ import annotations

import numpy as np

from solvers.core.metrics import GREAT_CIRCLE
from solvers.core.values import Floats
from solvers.tsp.model.problem import TspProblem

_EUCLIDEAN = ("euclidean", "euc_2d", "ceil_2d", "att")


def plane_of(problem: TspProblem) -> tuple[Floats, list[str]]:
    """The cities' places, none below zero, and a warning if their distances there are not the instance's."""
    assert problem.points is not None
    points, warnings = problem.points, []
    if problem.metric == GREAT_CIRCLE:
        points = _projected(np.radians(points))
        warnings.append("som shapes its ring on a flat map of lat_lon; the tour is measured on the globe.")
    elif problem.metric not in _EUCLIDEAN:
        warnings.append(f"som shapes its ring by Euclidean distance; {problem.metric} only measures the tour.")
    return points - points.min(axis=0), warnings


def _projected(places: Floats) -> Floats:
    """The azimuthal equidistant map around the places' centre, which has no seam at the date line or a pole."""
    latitude, longitude = places.T
    x, y, z = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    turn, tilt = np.arctan2(y.sum(), x.sum()), np.arctan2(z.sum(), np.hypot(x.sum(), y.sum()))
    outward, east = np.cos(latitude) * np.cos(longitude - turn), np.cos(latitude) * np.sin(longitude - turn)
    north, up = z * np.cos(tilt) - outward * np.sin(tilt), z * np.sin(tilt) + outward * np.cos(tilt)
    arc, bearing = np.arctan2(np.hypot(east, north), up), np.arctan2(north, east)
    return np.column_stack((arc * np.cos(bearing), arc * np.sin(bearing)))
