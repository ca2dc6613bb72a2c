"""HTTP with retries. Every request that the client makes is safe to repeat."""

from __future__ import annotations

import random
import time
import urllib.request
from collections.abc import Callable, Mapping
from http.client import HTTPException, HTTPResponse
from typing import Any, TypeVar
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit

import orjson

from service.client.bodies import Body
from service.client.errors import ApiError, Unreachable

PASSING_STATUSES = frozenset({429, 502, 503, 504})
FIRST_PAUSE_SECONDS = 0.1
MAX_PAUSE_SECONDS = 3.0
FIRST_CONTACT_SECONDS = 1.5  # an address that has never answered is more likely wrong than restarting

Read = TypeVar("Read")


class Connection:
    def __init__(self, url: str, api_key: str | None, timeout: float, retry_seconds: float) -> None:
        address = urlsplit(url)
        if address.scheme not in ("http", "https") or not address.hostname or address.port == 0:
            raise ValueError(f"The service's address looks like http://127.0.0.1:8000; found {url!r}.")
        if api_key and not (api_key.isascii() and api_key.isprintable()):
            raise ValueError("An API key is one line of ASCII.")
        self.url = url.rstrip("/")
        self.retry_seconds = retry_seconds
        self._api_key, self._timeout = api_key, timeout
        self._has_answered = False

    def json(self, method: str, path: str, **request: Any) -> Any:
        data = self.send(method, path, HTTPResponse.read, **request)
        try:
            return orjson.loads(data)
        except orjson.JSONDecodeError:
            raise Unreachable(f"{self.url} does not answer in JSON. Is it a Tourflow service?") from None

    def send(
        self,
        method: str,
        path: str,
        read: Callable[[HTTPResponse], Read],
        *,
        query: Mapping[str, Any] | None = None,
        body: Body | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Read:
        """Return `read(response)`, trying again while the failure is of a kind that passes."""
        request = self._request(method, path, query or {}, body, headers or {})
        pause, failing_since = FIRST_PAUSE_SECONDS, None
        while True:
            failure: ApiError | Unreachable
            try:
                response = urllib.request.urlopen(request, timeout=self._timeout)
                self._has_answered = True
                return read(response)
            except HTTPError as error:
                self._has_answered = True
                failure = _refusal(error)
                if error.code not in PASSING_STATUSES:
                    raise failure from None
                asked = error.headers.get("Retry-After", "")
                delay = max(pause, float(asked) if asked.isdecimal() else 0.0)
            except (OSError, HTTPException) as error:
                cause = getattr(error, "reason", error)
                failure, delay = Unreachable(f"No answer from {self.url} ({cause}). Is the service running?"), pause
            failing_since = failing_since or time.monotonic()
            patience = self.retry_seconds if self._has_answered else min(self.retry_seconds, FIRST_CONTACT_SECONDS)
            if time.monotonic() + delay > failing_since + patience:
                raise failure
            time.sleep(delay * random.uniform(1, 1.25))  # spread out, so that clients do not return together
            pause = min(2 * pause, MAX_PAUSE_SECONDS)

    def _request(
        self, method: str, path: str, query: Mapping[str, Any], body: Body | None, headers: Mapping[str, str]
    ) -> urllib.request.Request:
        given = {name: str(value).lower() if isinstance(value, bool) else value for name, value in query.items()}
        suffix = urlencode({name: value for name, value in given.items() if value is not None})
        request = urllib.request.Request(
            self.url + path + (suffix and f"?{suffix}"), None, dict(headers), method=method
        )
        if body is not None:
            request.data = body.data
            request.add_header("Content-Type", body.media_type)
        if self._api_key:  # unredirected, so that the key goes to no other host
            request.add_unredirected_header("Authorization", f"Bearer {self._api_key}")
        return request


def _refusal(error: HTTPError) -> ApiError:
    with error:
        try:
            problem = orjson.loads(error.read())
            return ApiError(error.code, problem["detail"], problem.get("errors"))
        except (OSError, HTTPException, ValueError, KeyError, TypeError):  # a proxy's own error page
            return ApiError(error.code, f"{error.code} {error.reason}")
