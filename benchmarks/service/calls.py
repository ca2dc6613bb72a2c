"""A bare HTTP caller with one kept connection: the load should cost the machine as little as possible."""

from __future__ import annotations

import http.client
from typing import Any
from urllib.parse import urlsplit

import orjson


class Line:
    def __init__(self, url: str) -> None:
        self._connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=120)

    def call(self, method: str, path: str, body: Any = None, **headers: str) -> tuple[int, Any]:
        """The status and parsed body. A broken connection raises OSError, and the next call reopens it."""
        if body is not None and not isinstance(body, bytes):
            body = orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY)
        try:
            self._connection.request(method, path, body, {key.replace("_", "-"): text for key, text in headers.items()})
            response = self._connection.getresponse()
            return response.status, orjson.loads(response.read() or b"null")
        except (OSError, http.client.HTTPException) as error:
            self._connection.close()
            raise OSError(repr(error)) from None

    def solve(self, kind: str, body: Any, query: str = "") -> dict[str, Any]:
        status, job = self.call("POST", f"/v1/{kind}?wait=60&{query}", body)
        assert status in (200, 202), job
        while not job["finished_at"]:
            job = self.call("GET", f"/v1/jobs/{job['id']}?wait=60")[1]
        assert job["state"] == "completed", job["error"]
        return job
