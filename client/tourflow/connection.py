"""HTTP by urllib3. Every request that the client makes is safe to repeat."""

from __future__ import annotations

import contextlib
import functools
import os
import random
import time
from collections.abc import Mapping
from typing import Any, Self
from urllib.parse import unquote, urlencode, urljoin, urlsplit
from urllib.request import getproxies, proxy_bypass

import orjson
from urllib3 import BaseHTTPResponse, PoolManager, ProxyManager, Retry, make_headers
from urllib3.exceptions import HTTPError, InvalidHeader, MaxRetryError
from urllib3.util import parse_url

from tourflow.bodies import Body
from tourflow.errors import ApiError, Unreachable

FIRST_CONTACT_SECONDS = 1.5  # an address that has never answered is more likely wrong than restarting
MIN_PAUSE_SHARE = 0.02  # of the outage so far; urllib3 recurses for each try, so a long outage must take few
MAX_IDLE_CONNECTIONS = 32  # to one host
MAX_REDIRECTS = 10
RETRY_POLICY: dict[str, Any] = {
    "total": None,
    "allowed_methods": None,
    "status_forcelist": {429, 502, 503, 504},
    "raise_on_status": False,
    "backoff_factor": 0.1,
    "backoff_max": 3.0,
}


class Connection:
    def __init__(self, url: str, api_key: str | None, timeout: float, retry_seconds: float) -> None:
        address = urlsplit(url)
        if address.scheme not in ("http", "https") or not address.hostname or address.port == 0:
            raise ValueError(f"The service's address looks like http://127.0.0.1:8000; found {url!r}.")
        if api_key and not (api_key.isascii() and api_key.isprintable()):
            raise ValueError("An API key is one line of ASCII.")
        self.url = url.rstrip("/")
        self.retry_seconds = retry_seconds
        self.has_answered = False
        self._credentials = {"Authorization": f"Bearer {api_key}"} if api_key else {}
        self._timeout = timeout

    def json(self, method: str, path: str, **request: Any) -> Any:
        try:
            return orjson.loads(self.send(method, path, **request).data)
        except orjson.JSONDecodeError:
            raise Unreachable(f"{self.url} does not answer in JSON. Is it a Tourflow service?") from None

    def send(
        self,
        method: str,
        path: str,
        *,
        query: Mapping[str, Any] | None = None,
        body: Body | None = None,
        headers: Mapping[str, str] | None = None,
        stream: bool = False,
    ) -> BaseHTTPResponse:
        """Return a successful response, whose body has been read unless `stream`."""
        url = self.url + path + _query_string(query or {})
        described = {"Content-Type": body.media_type, "Content-Length": str(body.size)} if body else {}
        headers = {**(headers or {}), **described}
        for credentials in [self._credentials] + [{}] * MAX_REDIRECTS:  # the key follows no redirect
            try:
                response = _pool(_proxy_for(url), os.getpid()).request(
                    method,
                    url,
                    body=body.data if body else None,
                    headers={**headers, **credentials},
                    timeout=self._timeout,
                    retries=_TimedRetry(self, **RETRY_POLICY),
                    redirect=False,
                    preload_content=not stream,
                )
            except HTTPError as error:
                cause = _first_cause(error)
                raise Unreachable(f"No answer from {self.url} ({cause}). Is the service running?") from None
            self.has_answered = True
            if response.status < 300:
                return response
            if method != "GET" or not (location := response.get_redirect_location()):
                break
            response.drain_conn()
            url = urljoin(url, location)
        raise _refusal(response)


class _TimedRetry(Retry):
    """urllib3's retries, limited by seconds since the first failure instead of by a count."""

    def __init__(self, connection: Connection, failing_since: float = 0.0, **policy: Any) -> None:
        super().__init__(**policy)
        self.connection, self.failing_since, self.pause = connection, failing_since, 0.0

    def new(self, **policy: Any) -> Self:
        return super().new(connection=self.connection, failing_since=self.failing_since or time.monotonic(), **policy)

    def increment(self, *request: Any, **outcome: Any) -> Self:
        retry = super().increment(*request, **outcome)
        elapsed = time.monotonic() - retry.failing_since
        retry.pause = max(retry.get_backoff_time(), MIN_PAUSE_SHARE * elapsed)
        if response := outcome.get("response"):
            self.connection.has_answered = True
            with contextlib.suppress(InvalidHeader):
                retry.pause = max(retry.pause, self.get_retry_after(response) or 0.0)
        allowed = self.connection.retry_seconds
        if elapsed + retry.pause >= (allowed if self.connection.has_answered else min(allowed, FIRST_CONTACT_SECONDS)):
            raise MaxRetryError(outcome["_pool"], self.connection.url) from outcome.get("error")
        return retry

    def sleep(self, response: BaseHTTPResponse | None = None) -> None:
        time.sleep(self.pause * random.uniform(1, 1.25))  # spread out, so that clients do not return together


def _proxy_for(url: str) -> str | None:
    """The proxy that `http_proxy`, `https_proxy` and `no_proxy`, or the system's settings, give for `url`."""
    address = urlsplit(url)
    proxy = getproxies().get(address.scheme)
    return proxy if proxy and not proxy_bypass(address.netloc) else None


@functools.cache
def _pool(proxy: str | None, process_id: int) -> PoolManager:
    """One for each process, since a forked child must not read from its parent's sockets."""
    if proxy is None:
        return PoolManager(maxsize=MAX_IDLE_CONNECTIONS)
    address = parse_url(proxy if "://" in proxy else f"http://{proxy}")
    login = make_headers(proxy_basic_auth=unquote(address.auth, "latin-1") if address.auth else None)
    return ProxyManager(address.url, proxy_headers=login, maxsize=MAX_IDLE_CONNECTIONS)


def _query_string(query: Mapping[str, Any]) -> str:
    given = {name: str(value).lower() if isinstance(value, bool) else value for name, value in query.items()}
    text = urlencode({name: value for name, value in given.items() if value is not None})
    return text and f"?{text}"


def _first_cause(error: BaseException) -> BaseException:
    """Such as "Connection refused", without urllib3's wrappers."""
    return _first_cause(error.__cause__) if error.__cause__ else error


def _refusal(response: BaseHTTPResponse) -> ApiError:
    try:
        problem = orjson.loads(response.data)
        return ApiError(response.status, problem["detail"], problem.get("errors"))
    except (HTTPError, ValueError, KeyError, TypeError):  # a proxy's own error page
        return ApiError(response.status, f"{response.status} {response.reason}")
