"""The declaration of the problem type `integer`."""

from solvers.core.kind import Kind
from solvers.core.problem import SENSES
from solvers.core.schema import NUMBER, NUMBER_OR_NULL, TEXT, array_of, nullable, object_of, one_of
from solvers.integer import outputs
from solvers.integer.files.readers import READERS
from solvers.integer.methods import METHODS
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.model.variable_type import TYPE_BY_NAME

_NAME = {**TEXT, "minLength": 1}
_BY_NAME = {"type": "object", "additionalProperties": NUMBER}
_PRODUCT = {"type": "array", "prefixItems": [TEXT, TEXT, NUMBER], "minItems": 3, "maxItems": 3}
_VARIABLE = {
    "name": (_NAME, "Unique."),
    "type": (one_of(TYPE_BY_NAME), "A semi variable is 0 or within its bounds."),
    "lower": (NUMBER_OR_NULL, "0 if absent; null is minus infinity."),
    "upper": (NUMBER_OR_NULL, "Null or absent is infinity."),
}
_OBJECTIVE = {
    "linear": (_BY_NAME, "A coefficient for each variable named."),
    "quadratic": (array_of(_PRODUCT), '`["x", "y", c]` adds c·x·y, with no hidden half.'),
    "constant": (NUMBER, "Added to the objective."),
}
_CONDITION = {
    "variable": (TEXT, "A binary variable."),
    "equals": ({"type": "integer", "enum": [0, 1]}, "Its value."),
}
_SET = {
    "type": ({"type": "integer", "enum": [1, 2]}, "At most one variable is non-zero, or at most two neighbours."),
    "variables": (array_of(TEXT), "Their names, in order."),
}
_FURTHER_OBJECTIVE = {
    "sense": (one_of(SENSES), "The default is `min`."),
    **{key: _OBJECTIVE[key] for key in ("linear", "constant")},
}
_CONSTRAINT = {
    "name": (_NAME, "Used in explanations."),
    "terms": (_BY_NAME, "A coefficient for each variable named. Required unless there is `quadratic`."),
    "quadratic": (nullable(array_of(_PRODUCT)), "Terms as in the objective, added to the row."),
    "when": (nullable(object_of("Condition", _CONDITION, list(_CONDITION))), "The row need hold only then."),
    "lower": (NUMBER_OR_NULL, "Null or absent is minus infinity."),
    "upper": (NUMBER_OR_NULL, "Null or absent is infinity."),
}
_INSTANCE = {
    "sense": (one_of(SENSES), "The default is `min`."),
    "variables": (array_of(object_of("Variable", _VARIABLE, ["name", "type"])), "The variables."),
    "objective": (nullable(object_of("Objective", _OBJECTIVE)), "Without one, any feasible values will do."),
    "constraints": (nullable(array_of(object_of("Constraint", _CONSTRAINT))), "The rows."),
    "sos": (nullable(array_of(object_of("SpecialOrderedSet", _SET, list(_SET)))), "Special ordered sets."),
    "then": (
        nullable(array_of(object_of("FurtherObjective", _FURTHER_OBJECTIVE, ["linear"]))),
        "Further objectives, each optimised with the earlier ones held at their best.",
    ),
}
_SOLUTION = {
    "values": (_BY_NAME, "Each variable's value, by name."),
    "activities": (array_of(NUMBER_OR_NULL), "Each row's value, in order."),
    "slacks": (array_of(NUMBER_OR_NULL), "Each row's distance from its nearer limit; null if none is in force."),
    "duals": (array_of(NUMBER), "The change of the objective for each unit that a row's limit rises."),
    "reduced_costs": (_BY_NAME, "The change of the objective for each unit that a variable is made to rise."),
    "then": (array_of(NUMBER), "The value of each further objective."),
}

INTEGER = Kind(
    problem=IntegerProblem,
    title="Integer program",
    noun="an integer program",
    instance_schema=object_of("IntegerInstance", _INSTANCE, ["variables"], "A linear or quadratic model."),
    solution_schema=object_of("Values", _SOLUTION, ["values"]),
    example={
        "sense": "max",
        "variables": [{"name": "chairs", "type": "integer", "upper": 10}, {"name": "tables", "type": "integer"}],
        "objective": {"linear": {"chairs": 3, "tables": 7}},
        "constraints": [{"name": "wood", "terms": {"chairs": 2, "tables": 5}, "upper": 33}],
    },
    example_solution={"values": {"chairs": 4, "tables": 5}},
    auto="solvers.integer.auto",
    methods=METHODS,
    references={
        "variables": (
            *(f"{owner}/quadratic/*/{side}" for owner in ("objective", "constraints/*") for side in (0, 1)),
            *("objective/linear/{}", "then/*/linear/{}", "constraints/*/terms/{}", "constraints/*/when/variable"),
            *("sos/*/variables/*", "solution/values/{}"),
        )
    },
    readers=READERS,
    table=outputs.table,
    summary=outputs.summary,
    figure=outputs.figure,
    more_downloads=outputs.DOWNLOADS,
)
