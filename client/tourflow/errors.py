"""What the client raises."""

from __future__ import annotations

from typing import Any


class ClientError(Exception):
    """The base of the client's errors."""


class Unreachable(ClientError):
    """No answer came from the service, however often the request was tried."""


class ApiError(ClientError):
    """The service refused a request. `errors` lists each fault with its pointer, or its line and column."""

    def __init__(self, status: int, detail: str, errors: list[dict[str, Any]] | None = None) -> None:
        super().__init__(status, detail, errors)
        self.status, self.detail, self.errors = status, detail, errors or []

    def __str__(self) -> str:
        return "\n".join(map(_described, self.errors)) or self.detail


def _described(fault: dict[str, Any]) -> str:
    places = [fault.get("pointer"), fault.get("file")]
    places += [f"{key} {fault[key]}" for key in ("parameter", "line", "column") if key in fault]
    place = ", ".join(filter(None, places))
    return f"{place}: {fault['detail']}" if place else fault["detail"]
