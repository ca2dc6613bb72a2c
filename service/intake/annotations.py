"""The options that the service keeps for its caller, and that no solver sees: `metadata` and `webhook`."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import orjson

from service.intake.fields import Checked, declared
from service.runtime.hosts import is_among
from solvers import InvalidInput, Parameter, shown

MAX_METADATA_BYTES = 4_096
MAX_URL_LENGTH = 2_000
WEBHOOK = Parameter("webhook", "string", None, "A URL that is sent the ended job or batch.")
METADATA = f"A JSON object of the caller's own, of {MAX_METADATA_BYTES:,} bytes at most. It is returned as given."
ANNOTATIONS = ("metadata", "webhook")


def annotation_fields() -> dict[str, Checked]:
    metadata = Checked(lambda value: value, {"type": "object", "description": METADATA}, allow_none=True)
    return {"metadata": metadata, "webhook": declared(WEBHOOK)}


def read_annotations(options: Mapping[str, Any], webhook_hosts: Collection[str]) -> dict[str, Any]:
    metadata, url = options.get("metadata"), options.get("webhook")
    if not isinstance(metadata, dict | None):
        raise InvalidInput(f"metadata must be a JSON object; found {shown(metadata)}.", "/options/metadata")
    try:
        size = len(orjson.dumps(metadata))
    except orjson.JSONEncodeError:
        raise InvalidInput("metadata is nested too deeply.", "/options/metadata") from None
    if size > MAX_METADATA_BYTES:
        raise InvalidInput(f"metadata may take {MAX_METADATA_BYTES:,} bytes; this takes {size:,}.", "/options/metadata")
    if url is not None and not (len(url) <= MAX_URL_LENGTH and is_among(url, webhook_hosts)):
        raise InvalidInput(
            f"A webhook is an http:// or https:// URL of up to {MAX_URL_LENGTH:,} characters, with no user name, "
            f"whose host an operator has listed in TOURFLOW_WEBHOOK_HOSTS; found {shown(url)}.",
            "/options/webhook",
        )
    return {"metadata": metadata, "webhook": url}
