"""From the bytes that arrive to text: unzipping, encodings and line ends."""

from __future__ import annotations

import codecs
import io
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

from solvers.core.errors import InvalidInput, TooLarge, Unreadable
from solvers.core.limits import Limits

BLOCK = 2**20  # text is split this much at a time, which bounds the memory for its pieces
GZIP_MAGIC = b"\x1f\x8b"
ZIP_MAGIC = b"PK\x03\x04"
GZIP_PIECE = 2**13  # bytes unzipped at a time; they grow at most 1,032-fold
MAX_GZIP_LAYERS = 3  # a .gz file may be zipped again in transit
MAX_GZIP_MEMBERS = 20_000  # bgzip writes one for each 64 KB; each costs time even when empty

ENCODINGS = (
    "utf-8", "utf-16-le", "utf-16-be", *(f"windows-{page}" for page in range(1250, 1259)),
    "cp437", "cp850", "mac-roman", "shift_jis", "gb18030", "big5", "euc-kr",
)  # fmt: skip
_PADDING = re.compile(rb"[\0\r\n]*+")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password. Save it as .xlsx with no password, or as CSV",
    b"%PDF-": "a PDF document. Send the table as .xlsx or CSV",
    b"\x89PNG": "an image. Send the table as .xlsx or CSV",
    b"\xff\xd8\xff": "an image. Send the table as .xlsx or CSV",
    b"PAR1\x15": "a Parquet file. Send the table as CSV",
    b"BZh91AY": "compressed with bzip2. Send it plain or gzipped",
    b"\xfd7zXZ": "compressed with xz. Send it plain or gzipped",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Send it plain or gzipped",
    b"7z\xbc\xaf": "a 7z archive. Send the file itself, plain or gzipped",
}


@dataclass(frozen=True)
class Upload:
    """A raw body, or one file of a multipart form with its file name and form field."""

    data: bytes
    name: str = ""
    field: str = ""


def unzipped(data: bytes, limits: Limits) -> bytes:
    """The content of `data` if it is gzip, else `data`. Never holds much more than the limit on a body."""
    limits.require("body_bytes", len(data))
    for _ in range(MAX_GZIP_LAYERS):
        if not data.startswith(GZIP_MAGIC):
            break
        data = _gunzip(data, limits)
    return data


def _gunzip(data: bytes, limits: Limits) -> bytes:
    content, position = io.BytesIO(), 0
    for _ in range(MAX_GZIP_MEMBERS):
        member = zlib.decompressobj(wbits=31)
        while not member.eof:
            piece = data[position : position + GZIP_PIECE]
            position += len(piece)
            try:
                content.write(member.decompress(piece))
            except zlib.error:
                piece = b""
            if not piece:
                raise Unreadable("The gzip data is damaged or cut short. With curl, use --data-binary, not -d.")
            if content.tell() > limits.body_bytes:
                raise too_large_unzipped(limits)
        position -= len(member.unused_data)
        if _PADDING.fullmatch(data, position):
            return content.getvalue()
    raise Unreadable(f"The gzip data has more than {MAX_GZIP_MEMBERS:,} members. Zip it again as one.")


def too_large_unzipped(limits: Limits) -> TooLarge:
    return TooLarge(
        f"The limit is {limits.body_bytes:,} bytes in a body, and this has more once it is unzipped. "
        "An operator can raise TOURFLOW_MAX_BODY_BYTES."
    )


def evident_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of a wide encoding."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    zeros = [head[k::4].count(0) * 8 > len(head) for k in range(4)]  # is this byte of four mostly zero?
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def decoded(data: bytes, warnings: list[str], encoding: str | None = None) -> str:
    """The text of a file, with "\\n" for each line end and no byte-order mark."""
    for magic, what in _FOREIGN.items():
        if data.startswith(magic):
            raise Unreadable(f"This file is {what}.")
    if data[257:262] == b"ustar" and b"\0" in data[:257]:
        raise Unreadable("This file is a tar archive. Send the file itself, plain or gzipped.")
    text = _decode(data, warnings, encoding).rstrip("\0\x1a")
    if "\0" in text:
        raise Unreadable("This is binary data, in no format that Tourflow reads.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "")
    if text.startswith("```"):  # copied from Markdown with its fence
        text = "\n" + text.partition("\n")[2].rstrip().removesuffix("```")
    return text


def _decode(data: bytes, warnings: list[str], asked: str | None) -> str:
    evident = evident_encoding(data)
    if asked and evident and not asked.startswith(evident):
        raise InvalidInput(f"This file is in {evident}, not {asked}.", parameter="encoding")
    encoding = evident or asked
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise Unreadable(f"The text is not valid {encoding}.", line=line) from None
    warnings.append("The text is not UTF-8, so it was read as Windows-1252. If names look wrong, set `encoding`.")
    return data.decode("windows-1252", "replace")


def lines(text: str) -> Iterator[str]:
    """Each line of `text`, without a list of them all."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + BLOCK)
        end = len(text) - text.endswith("\n") if end < 0 else end
        yield from text[start:end].split("\n")
        start = end + 1


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1
