"""The solution of each problem type, as results give it and as callers may bring it."""

from __future__ import annotations

from marshmallow import fields

from service.api.schemas.fields import Bulk, Strict, array_of, described

NUMBER = {"type": "number"}
NUMBER_OR_NULL = {"type": ["number", "null"]}
TEXT = {"type": "string"}
PLACE = {"type": ["integer", "string"], "minimum": 0}  # an index, or a name that is unique
BY_NAME = {"type": "object", "additionalProperties": NUMBER}


class TourSchema(Strict):
    tour = described("Each city once, `start` first. Results give indices.", array_of(PLACE), required=True)
    legs = described("The cost of each step, the return included if the tour is closed.", array_of(NUMBER))
    names = described("The cities' names in tour order, if names were given.", array_of(TEXT))


class FlowSchema(Strict):
    source = described("The source. Results give its index.", PLACE, data_key="from", required=True)
    to = described("The sink. Results give its index.", PLACE, required=True)
    amount = described("Whole when the data are.", NUMBER, required=True)
    from_name = fields.String()
    to_name = fields.String()


class PlanSchema(Strict):
    flows = Bulk(FlowSchema, "The routes in use.", required=True)
    source_prices = described(
        "A route's reduced cost is its cost minus both prices.", array_of(NUMBER), allow_none=True
    )
    sink_prices = described("Null, like `source_prices`, if the method has none.", array_of(NUMBER), allow_none=True)
    unused_supply = described("What each source keeps.", array_of(NUMBER))
    unmet_demand = described("What each sink lacks.", array_of(NUMBER))


class ValuesSchema(Strict):
    values = described("Each variable's value, by name.", BY_NAME, required=True)


SOLUTIONS: dict[str, type[Strict]] = {"tsp": TourSchema, "transportation": PlanSchema, "integer": ValuesSchema}
