"""The bytes that arrive, plain or gzipped."""

from __future__ import annotations

import gzip
import io
import zlib
from dataclasses import dataclass
from pathlib import PureWindowsPath

from solvers.core.errors import TooLarge, Unreadable
from solvers.core.limits import Limits

GZIP_MAGIC = b"\x1f\x8b"
ZIP_MAGIC = b"PK\x03\x04"
MAX_GZIP_LAYERS = 3  # a .gz file may be zipped again in transit
MAX_GZIP_MEMBERS = 20_000  # bgzip writes one for each 64 KB; each costs time even when empty
MAX_SINGLE_BYTES = 2**20  # gzip reads names, comments and padding a byte at a time


@dataclass(frozen=True)
class Upload:
    """A raw body, or one file of a multipart form with its file name and form field."""

    data: bytes
    name: str = ""
    field: str = ""

    @property
    def titles(self) -> tuple[str, str]:
        """What may say what the file holds: its form field, and its name without the folders."""
        return self.field, PureWindowsPath(self.name).name  # which knows both kinds of slash

    @property
    def is_compressed(self) -> bool:
        return self.data.startswith((GZIP_MAGIC, ZIP_MAGIC))


def unzipped(data: bytes, limits: Limits) -> bytes:
    """The content of `data` if it is gzip, else `data`. Never holds much more than the limit on a body."""
    limits.require("body_bytes", len(data))
    for _ in range(MAX_GZIP_LAYERS):
        if data.startswith(GZIP_MAGIC):
            data = _gunzip(data, limits.body_bytes + 1)
            if len(data) > limits.body_bytes:
                raise too_large_unzipped(limits)
    return data


class _GzipSource(io.BytesIO):
    single_bytes = 0

    def read(self, size: int | None = -1) -> bytes:
        self.single_bytes += size == 1
        if self.single_bytes > MAX_SINGLE_BYTES:
            raise EOFError
        return super().read(size)


def _gunzip(data: bytes, size: int) -> bytes:
    if data.count(GZIP_MAGIC + b"\x08") > MAX_GZIP_MEMBERS:
        raise Unreadable(f"The gzip data has more than {MAX_GZIP_MEMBERS:,} members. Zip it again as one.")
    try:
        with gzip.GzipFile(fileobj=_GzipSource(data)) as stream:
            return stream.read(size)
    except (OSError, EOFError, zlib.error):
        if data.endswith((b"\r", b"\n")):  # added by a shell or a form
            return _gunzip(data.rstrip(b"\r\n"), size)
        raise Unreadable("The gzip data is damaged or cut short. With curl, use --data-binary, not -d.") from None


def too_large_unzipped(limits: Limits) -> TooLarge:
    return TooLarge(
        f"The limit is {limits.body_bytes:,} bytes in a body, and this has more once it is unzipped. "
        "An operator can raise TOURFLOW_MAX_BODY_BYTES."
    )
