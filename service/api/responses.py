"""The bodies of responses. Routes write these themselves, for speed; tests hold them to the schemas."""

from __future__ import annotations

from marshmallow import INCLUDE, Schema, fields

from service.intake.fields import Checked, component, described
from service.jobs.records import STATES
from solvers import KINDS, Status, StopReason, schema

NUMBER, NUMBER_OR_NULL, TEXT, array_of = schema.NUMBER, schema.NUMBER_OR_NULL, schema.TEXT, schema.array_of
_COUNT = {"type": "integer", "minimum": 0}
_TEXT_OR_NULL = {"type": ["string", "null"]}
_OBJECT_OR_NULL = {"type": ["object", "null"]}
_MOMENT = {"type": ["string", "null"], "format": "date-time"}
_KIND = {"type": "string", "examples": list(KINDS)}  # no enum: a generated client would refuse a later type
_STATUS = {"type": "string", "enum": [each.value for each in Status]}
_SIZES = {"type": "object", "additionalProperties": _COUNT}


def _always(description: str, shape: schema.Schema) -> Checked:
    return described(description, shape, required=True)


class Open(Schema):
    """Later releases may add fields."""

    class Meta:
        unknown = INCLUDE


class TracePointSchema(Open):
    """Published methods add series of their own."""

    seconds = _always("On the job's clock.", NUMBER)
    iteration = _always("As the method counts them.", _COUNT)
    objective = _always("Of the best answer then.", NUMBER_OR_NULL)
    bound = _always("The best bound then.", NUMBER_OR_NULL)
    engine = described("For an integer model, the engine that found that answer.", _TEXT_OR_NULL)


class RunSummarySchema(Open):
    seed = _always("The run's seed.", _COUNT)
    status = _always("The run's status.", _STATUS)
    objective = _always("The run's checked objective.", NUMBER_OR_NULL)
    seconds = _always("The run's time.", NUMBER)
    iterations = _always("The run's iterations.", _COUNT)


class ConvergenceSchema(Open):
    iterations = _always("Over all runs.", _COUNT)
    details = _always("The method's own figures.", {"type": "object"})
    trace = fields.List(
        fields.Nested(TracePointSchema), metadata={"description": "At most 1,000 points; not in lists."}
    )
    runs = fields.List(fields.Nested(RunSummarySchema), metadata={"description": "Present when `runs` is above 1."})


class TimingSchema(Open):
    queued = _always("Seconds from submission to the first start.", NUMBER)
    roads = described("Seconds of waiting for the road server, before the job was accepted; only if it did.", NUMBER)
    setup = _always("Seconds of loading and preparing.", NUMBER)
    solve = _always("Seconds of searching and checking.", NUMBER)


class ResultSchema(Open):
    status = _always("`optimal`, `infeasible` and `unbounded` are proven.", _STATUS)
    stop_reason = _always(
        f"Null while the job runs. Today one of {', '.join(StopReason)}; more may come.", _TEXT_OR_NULL
    )
    method = _always("The method that ran, also when `auto` chose it.", TEXT)
    seed = _always("The seed of the run that gave this answer.", _COUNT)
    objective = _always("Recomputed by the independent check.", NUMBER_OR_NULL)
    bound = _always("No answer to the instance is better than this.", NUMBER_OR_NULL)
    gap = _always("|objective - bound| / |objective|.", NUMBER_OR_NULL)
    solution = described(
        "Left out of lists without `include=solution`, and with `solution=false`.",
        {"anyOf": [*(component(kind.solution_schema["title"]) for kind in KINDS.values()), {"type": "null"}]},
    )
    alternatives = described(
        "With the option `solutions`: each one's `objective` and `solution`, best first. Left out where `solution` is.",
        array_of({"type": "object"}),
    )
    conflict = described(
        "Of an infeasible integer model: `constraints`, `bounds` and `sos` that cannot all hold.", {"type": "object"}
    )
    explanation = _always("Why the instance is infeasible or unbounded, in the caller's names.", _TEXT_OR_NULL)
    warnings = _always("Conventions that were applied, and other things worth knowing.", array_of(TEXT))
    timing = fields.Nested(TimingSchema, required=True)
    convergence = fields.Nested(ConvergenceSchema, required=True)


class ProgressSchema(Open):
    """The method's latest figures. They are fresher than `result`, and not yet checked."""

    seconds = _always("Of the time limit used.", NUMBER)
    iterations = _always("So far.", _COUNT)
    objective = _always("Of the best answer so far.", NUMBER_OR_NULL)
    bound = _always("The best bound so far.", NUMBER_OR_NULL)
    gap = _always("Between the two.", NUMBER_OR_NULL)


class FailureSchema(Open):
    title = _always("The kind of failure.", TEXT)
    detail = _always("What happened.", TEXT)


class OriginSchema(Open):
    job = _always("The `instance_from` of the request. That job may be gone by now.", TEXT)
    changes = described("As they were given; null if there were none. Left out of lists.", _OBJECT_OR_NULL)


class WebhookSchema(Open):
    url = _always("As it was given.", TEXT)
    state = _always("`failed` once no attempt is left.", schema.one_of(("pending", "delivered", "failed")))
    attempts = _always("So far.", _COUNT)
    status = _always("The HTTP status of the latest answer.", {"type": ["integer", "null"]})
    error = _always("What went wrong in the latest attempt.", _TEXT_OR_NULL)
    attempted_at = _always("When the latest attempt began.", _MOMENT)
    next_attempt_at = _always("After a failure, when the next is due.", _MOMENT)


class JobSchema(Open):
    id = _always("Cannot be guessed.", TEXT)
    type = _always("The problem type.", _KIND)
    state = _always("An infeasible instance is a `completed` job.", {"type": "string", "enum": list(STATES)})
    label = _always("The caller's own text.", _TEXT_OR_NULL)
    metadata = _always("The caller's own object.", _OBJECT_OR_NULL)
    created_at = _always("When it was accepted.", {**_MOMENT, "type": "string"})
    started_at = _always("When its first attempt began.", _MOMENT)
    finished_at = _always("When it ended.", _MOMENT)
    expires_at = _always("When it will be removed; null until it, or its batch, ends.", _MOMENT)
    attempts = _always("Above 1 after a crash or a restart.", _COUNT)
    version = _always("The release that accepted it.", TEXT)
    sizes = _always("The instance's dimensions.", _SIZES)
    sense = _always("`min` or `max`; null for a job of stored format 1.", _TEXT_OR_NULL)
    batch = _always("The id of its batch.", _TEXT_OR_NULL)
    origin = fields.Nested(OriginSchema, required=True, allow_none=True)
    webhook = fields.Nested(WebhookSchema, required=True, allow_none=True)
    options = _always("As resolved, defaults included.", {"allOf": [component("JobOptions")]})
    progress = fields.Nested(ProgressSchema, required=True, allow_none=True)
    error = fields.Nested(FailureSchema, required=True, allow_none=True)
    result = fields.Nested(ResultSchema, required=True, allow_none=True)


class JobListSchema(Open):
    jobs = fields.List(fields.Nested(JobSchema), required=True)
    next = _always("The `cursor` of the next page; null on the last.", _TEXT_OR_NULL)


class BatchSchema(Open):
    id = _always("Cannot be guessed.", TEXT)
    state = _always(
        "`completed` once all its jobs have ended, in whatever way, unless it was cancelled as a whole.",
        schema.one_of(("queued", "running", "completed", "cancelled")),
    )
    counts = _always("Its jobs in each state.", {"type": "object", "properties": dict.fromkeys(STATES, _COUNT)})
    label = _always("The caller's own text.", _TEXT_OR_NULL)
    metadata = _always("The caller's own object.", _OBJECT_OR_NULL)
    created_at = _always("When it was accepted.", {**_MOMENT, "type": "string"})
    started_at = _always("When its first job began.", _MOMENT)
    finished_at = _always("When its last job ended.", _MOMENT)
    expires_at = _always("When it and its jobs will be removed; null until it ends.", _MOMENT)
    webhook = fields.Nested(WebhookSchema, required=True, allow_none=True)
    jobs = fields.List(fields.Nested(JobSchema), required=True, metadata={"description": "In the order given."})
    next = _always("The `cursor` of the next page; null on the last.", _TEXT_OR_NULL)


class CheckReportSchema(Open):
    valid = _always("An invalid instance gets a 422 instead.", {"const": True})
    type = _always("The problem type.", _KIND)
    sizes = _always("The instance's dimensions.", _SIZES)
    warnings = _always("Conventions that were applied in reading it.", array_of(TEXT))
    feasible = described("Present when a solution was given.", {"type": "boolean"})
    objective = described("Null if the solution cannot be priced.", NUMBER_OR_NULL)
    violations = described("The first 100.", array_of(TEXT))


class ParameterSchema(Open):
    name = _always("Its key.", TEXT)
    type = _always("Its JSON type.", {"enum": ["integer", "number", "boolean", "string"]})
    description = _always("What it does.", TEXT)
    default = _always("Null if unset, or derived from the instance.", {"type": ["number", "string", "boolean", "null"]})
    problems = _always("The problem types that it applies to.", array_of(_KIND))
    minimum = described("Inclusive.", NUMBER)
    maximum = described("Inclusive.", NUMBER)
    above = described("An exclusive minimum.", NUMBER, data_key="exclusiveMinimum")
    enum = described("The allowed values.", array_of(TEXT))


class MethodSchema(Open):
    name = _always("For `options.method`.", TEXT)
    summary = _always("What it does.", TEXT)
    problems = _always("The problem types that it solves.", array_of(_KIND))
    parameters = fields.List(fields.Nested(ParameterSchema), required=True)
    honours = _always("The options that it can honour; any other is refused.", array_of(TEXT))
    size_limit = _always("The largest instance that it takes.", TEXT)
    iteration = _always("What one iteration is.", TEXT)
    published = _always("Whether it runs as a paper has it.", {"type": "boolean"})
    source = _always("Its paper.", _TEXT_OR_NULL)


class ProblemTypeSchema(Open):
    name = _always("As in its routes.", _KIND)
    title = _always("What people call it.", TEXT)
    maximises = _always("Whether an instance may set `sense` to `max`.", schema.FLAG)
    downloads = _always("The `format` and `title` of each download of its solutions.", array_of({"type": "object"}))


class MethodListSchema(Open):
    problems = fields.List(fields.Nested(ProblemTypeSchema), required=True)
    methods = fields.List(fields.Nested(MethodSchema), required=True)
    file_parameters = fields.List(fields.Nested(ParameterSchema), required=True)
    limits = _always("This service's limits on input.", {"type": "object", "additionalProperties": NUMBER})


class HealthSchema(Open):
    status = _always("`ok` or `ready`.", TEXT)
    version = _always("The release.", TEXT)
    workers = described("Warm workers; only from `/readyz`.", _COUNT)


class FaultSchema(Open):
    detail = _always("What is wrong, and what was expected.", TEXT)
    pointer = described("The place in the JSON body (RFC 6901).", TEXT)
    parameter = described("The query parameter or header concerned, or the one that settles an ambiguity.", TEXT)
    file = described("The uploaded file or sheet.", TEXT)
    line = described("From 1.", _COUNT)
    column = described("From 1; in a table, the cell's place in its row.", _COUNT)


class ProblemSchema(Open):
    """An error, as RFC 9457 has it."""

    type = _always("Always `about:blank`.", TEXT)
    title = _always("The status in words.", TEXT)
    status = _always("The HTTP status.", _COUNT)
    detail = _always("What went wrong.", TEXT)
    errors = fields.List(fields.Nested(FaultSchema), metadata={"description": "Each fault in the input."})
