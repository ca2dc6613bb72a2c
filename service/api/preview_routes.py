"""`POST /v1/preview`: how files would be read."""

from __future__ import annotations

from flask import Response
from flask_smorest import Blueprint
from marshmallow import fields

from service.api import bodies
from service.api.context import context, json_response, query
from service.api.documenting import KEYED_ERRORS, answer, document
from service.api.responses import FaultSchema, Open
from service.intake.fields import described
from service.intake.query import require_known, typed
from solvers import KINDS, Parameter, file_parameters, preview, schema

_TYPE = Parameter("type", "string", None, "The problem type. Without it, the content decides.", choices=tuple(KINDS))
_FILE = {"type": "string", "format": "binary"}
_TEXTS = schema.array_of(schema.TEXT)
_TEXTS_OR_NULL = {"type": ["array", "null"], "items": {"type": ["string", "null"]}}

blueprint = Blueprint("preview", __name__, url_prefix="/v1", description="See how files are read, before solving.")


class TablePreviewSchema(Open):
    file = described("The file or sheet.", schema.TEXT)
    headings = described("Null if it has none.", _TEXTS_OR_NULL)
    rows = described("The first rows under them.", schema.array_of(_TEXTS))
    roles = described("Each column's role, or null. Null as a whole unless it was read as a list.", _TEXTS_OR_NULL)
    takes_columns = described("Whether the parameter `columns` speaks of this table.", schema.FLAG)


class PreviewSchema(Open):
    type = described("The problem type, if it is known.", {"type": ["string", "null"]})
    format = described("Its `name` and `noun`; null for Tourflow's own, or if unknown.", {"type": ["object", "null"]})
    sizes = described("The instance's dimensions; null after an error.", {"type": ["object", "null"]})
    names = described("The places that `start`, `end` and `depot` may name, up to 10,000.", _TEXTS_OR_NULL)
    tables = fields.List(fields.Nested(TablePreviewSchema))
    roles = described("Those that `columns` may give.", _TEXTS)
    parameters = described("The parameters that apply to these files. Any other was passed over.", _TEXTS)
    warnings = described("Conventions that were applied.", _TEXTS)
    errors = fields.List(fields.Nested(FaultSchema), metadata={"description": "Empty if the instance is valid."})
    several_instances = described("Whether the error is that the files do not belong together.", schema.FLAG)


@blueprint.route("/preview", methods=["POST"])
@document(
    blueprint,
    "preview_files",
    {200: answer("What was read, as far as the reading got.", PreviewSchema)},
    (*KEYED_ERRORS, 400, 413),
    [_TYPE, *file_parameters()],
    requestBody={
        "required": True,
        "content": {
            "application/octet-stream": {"schema": _FILE},
            "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}},
        },
    },
)
def preview_files() -> Response:
    """Show the layout, the columns' roles, the first rows and any fault of some files"""
    shared, given = context(), query()
    declared = {each.name: each for each in (_TYPE, *file_parameters())}
    with bodies.Turn(shared.large_parse, shared.settings.limits) as turn:
        uploads = bodies.read_uploads(turn, given)
        require_known(given, declared)
        parameters = {name: typed(declared[name], text) for name, text in given.items()}
        return json_response(preview(uploads, parameters.pop(_TYPE.name, None), parameters, turn.limits))
