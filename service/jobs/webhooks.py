"""Sending ended jobs and batches to their webhooks, signed as Standard Webhooks specifies.

The API's processes do it, so that no slow receiver holds up a worker. What is due is kept in Redis.
"""

from __future__ import annotations

import base64
import binascii
import hmac
import logging
import threading
import time
from contextlib import suppress
from http import HTTPStatus
from typing import Any

import urllib3
from redis import RedisError

from service import __version__
from service.jobs.listing import batch_page
from service.jobs.records import ALL_FIELDS, JOBS_ON_A_PAGE, UnknownFormat, dumps, iso_time
from service.jobs.store import JobStore
from service.runtime.hosts import is_among
from service.runtime.logs import log
from service.runtime.settings import Settings, StartupError

PAUSES = (1, 3, 10, 30, 120, 600, 3_600, 4 * 3_600, 8 * 3_600, 12 * 3_600)  # seconds after each failure
TIMEOUT_SECONDS = 10.0
LEASE_SECONDS = 2 * TIMEOUT_SECONDS  # after which another process repeats an attempt that was never reported
LOOK_SECONDS = 0.1
SENDERS = 16  # at a time, in each process


def signing_key(settings: Settings) -> bytes:
    """Raises `StartupError` if webhooks are allowed and cannot be signed."""
    key = b""
    with suppress(binascii.Error, ValueError):
        key = base64.b64decode(settings.webhook_secret.removeprefix("whsec_"), validate=True)
    if settings.webhook_hosts and not key:
        raise StartupError(
            "Webhooks need TOURFLOW_WEBHOOK_SECRET: whsec_ and a key in base64, as `openssl rand -base64 32` makes it."
        )
    return key


class WebhookSender:
    def __init__(self, store: JobStore, settings: Settings) -> None:
        self._store, self._hosts, self._key = store, settings.webhook_hosts, signing_key(settings)

    def start(self) -> None:
        """Call this after any fork."""
        if self._hosts:
            threading.Thread(target=self._send_what_is_due, name="webhooks", daemon=True).start()

    def _send_what_is_due(self) -> None:
        senders: list[threading.Thread] = []
        while True:
            senders, taken = [each for each in senders if each.is_alive()], []
            with suppress(RedisError):
                taken = self._store.step("take_deliveries", {"most": SENDERS - len(senders), "lease": LEASE_SECONDS})
            for record_id, owner in taken:
                senders.append(threading.Thread(target=self._deliver, args=(record_id.decode(), owner.decode())))
                senders[-1].start()
            time.sleep(0.005 if taken else LOOK_SECONDS)

    def _deliver(self, record_id: str, owner: str) -> None:
        with suppress(RedisError, UnknownFormat):  # it comes due again
            if (payload := self._payload(record_id, owner)) is None:
                return
            attempts, began = payload["webhook"]["attempts"] + 1, time.time()
            status, error = self._post(payload["webhook"]["url"], f"msg_{record_id}", dumps(payload))
            last = error is None or status == HTTPStatus.GONE or attempts > len(PAUSES)
            pause = {} if last else {"pause": PAUSES[attempts - 1]}
            delivery = {
                "state": "delivered" if error is None else "failed" if last else "pending",
                "attempts": attempts,
                "status": status,
                "error": error,
                "attempted_at": iso_time(began),
                "next_attempt_at": None if last else iso_time(time.time() + pause["pause"]),
            }
            self._store.step("report_delivery", {"id": record_id, "delivery": dumps(delivery).decode(), **pause})
            log("webhook", logging.WARNING if error else logging.INFO, job=record_id, status=status, reason=error)

    def _payload(self, record_id: str, owner: str) -> dict[str, Any] | None:
        if batch := self._store.batch(record_id, owner):
            return batch.to_json(*batch_page(self._store, owner, record_id, 0, JOBS_ON_A_PAGE, ALL_FIELDS))
        job = self._store.get(record_id, owner)
        return None if job is None else job.to_json()

    def _post(self, url: str, message_id: str, body: bytes) -> tuple[int | None, str | None]:
        """The answer's status if one came, and what went wrong if anything did."""
        if not is_among(url, self._hosts):
            return None, "Its host is no longer in TOURFLOW_WEBHOOK_HOSTS."
        timestamp = str(int(time.time()))
        signature = hmac.digest(self._key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
        headers = {
            "Content-Type": "application/json",
            "User-Agent": f"Tourflow/{__version__}",
            "webhook-id": message_id,
            "webhook-timestamp": timestamp,
            "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
        }
        try:
            with urllib3.PoolManager(timeout=urllib3.Timeout(total=TIMEOUT_SECONDS), retries=False) as pool:
                response = pool.request("POST", url, body=body, headers=headers, redirect=False, preload_content=False)
                response.close()
        except urllib3.exceptions.HTTPError as error:
            return None, f"No answer came: {type(error).__name__}."
        if 200 <= response.status < 300:
            return response.status, None
        note = " Redirects are not followed." if 300 <= response.status < 400 else ""
        return response.status, f"The answer was {response.status}.{note}"
