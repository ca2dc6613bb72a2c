"""Running the atomic steps that the folder `transitions` holds."""

from __future__ import annotations

import re
from collections.abc import Mapping
from importlib.resources import files
from itertools import chain
from typing import Any

import orjson
from redis import Redis

from service.runtime.settings import StartupError

HISTOGRAM_EDGES = ("0.005", "0.025", "0.1", "0.5", "1.0", "2.5", "5.0", "10.0", "30.0", "60.0", "300.0", "3600.0")
_PARTS = ("jobs", "admission", "attempts", "deliveries", "restoring")  # each may use those before it
# A full Redis refuses these. It must still finish and remove the jobs that it has.
_NEED_ROOM = ("reserve", "submit", "probe")


def prefixes(setting: str) -> tuple[str, str]:
    """How our keys begin, and how RQ's do."""
    if not re.fullmatch(r"[\w.:/-]*", setting, re.ASCII):
        raise StartupError(f"TOURFLOW_KEY_PREFIX takes letters, digits and _ . : / -; found {setting!r}.")
    name = setting.rstrip(":")
    return (f"{name}:", f"{name}:rq:") if name else ("tourflow:", "rq:")


class Steps:
    def __init__(self, redis: Redis, key_prefix: str) -> None:
        own, rq = prefixes(key_prefix)
        edges = ", ".join(map(repr, HISTOGRAM_EDGES))
        source = "\n".join(
            [
                f"local P, RQ, BUCKETS = '{own}', '{rq}', {{{edges}}}",
                *((files(__package__) / "transitions" / f"{part}.lua").read_text(encoding="utf-8") for part in _PARTS),
                "return steps[ARGV[1]]()",
            ]
        )
        self._with_room = redis.register_script(f"#!lua\n{source}")
        self._always = redis.register_script(f"#!lua flags=allow-oom\n{source}")
        self._reading = redis.register_script(f"#!lua flags=no-writes\n{source}")

    def __call__(
        self, name: str, argument: Mapping[str, Any], fields: Mapping[str, Any] | None = None, client: Any = None
    ) -> Any:
        script = self._reading if name == "check_rights" else self._with_room if name in _NEED_ROOM else self._always
        return script(args=[name, orjson.dumps(argument), *chain(*(fields or {}).items())], client=client)
