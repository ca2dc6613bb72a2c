"""The parameters that settle what a file leaves open."""

from __future__ import annotations

from solvers.core.options import Parameter
from solvers.core.readers import NameOrIndex, Reading
from solvers.routing.model.request import ROUTING_METRICS
from solvers.tsp.files.parameters import ROADS

FLEET_PARAMETERS = (
    NameOrIndex("depot", "string", None, "The row where vehicles start and end: its name, or its index from 0."),
    Parameter("vehicles", "integer", None, "How many vehicles there are; without it, as many as needed.", minimum=1),
    Parameter("capacity", "number", None, "What a vehicle holds.", minimum=0),
    Parameter("shift", "string", None, "When vehicles may be out, such as 08:00-17:00."),
    Parameter("speed", "number", None, "The average speed; km/h with latitude and longitude.", above=0),
)
PARAMETERS = (
    *FLEET_PARAMETERS,
    ROADS,
    Parameter("allow_unserved", "boolean", None, "Serve as many stops as possible when not all can be."),
    Parameter("metric", "string", None, "The distance between x and y coordinates.", choices=ROUTING_METRICS),
    Parameter("fixed_cost", "number", None, "The cost of using a vehicle, for every vehicle.", minimum=0),
)

_ROUNDINGS = {
    "euc_2d": "rounded to whole numbers",
    "dimacs": "cut off after one decimal",
    "euclidean": "not rounded",
}


def assumed_metric(usual: str, family: str, reading: Reading) -> str:
    """The caller's metric, or the rounding that is usual for this family: the files do not state theirs."""
    if given := reading.parameter("metric"):
        return given
    others = " or ".join(f"{metric} ({how})" for metric, how in _ROUNDINGS.items() if metric != usual)
    reading.warn(
        f"Distances are {_ROUNDINGS[usual]} ({usual}), as is usual for {family}. "
        f"For another rounding, set metric to {others}."
    )
    return usual
