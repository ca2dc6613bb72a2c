"""From bytes to text, and passing over a long text in bounded memory."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
from charset_normalizer import from_bytes
from charset_normalizer.utils import identify_sig_or_bom
from numpy.typing import NDArray

from solvers.core.errors import InvalidInput, Unreadable
from solvers.core.options import Parameter
from solvers.core.readers import Reading

BLOCK = 2**18  # characters handled at a time: the arrays of a block fit the processor's cache
SAMPLE = 2**18  # characters by which a format is recognised; they must reach past a file's opening comments

ENCODINGS = (
    "utf-8", "utf-16-le", "utf-16-be", *(f"windows-{page}" for page in range(1250, 1259)),
    "cp437", "cp850", "mac-roman", "shift_jis", "gb18030", "big5", "euc-kr",
)  # fmt: skip
ENCODING = Parameter("encoding", "string", None, "The text's encoding.", choices=ENCODINGS)

_LINE_END = re.compile("\n")
_NOT_TEXT = {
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


def decoded(data: bytes, reading: Reading) -> str:
    """The text of a file, with "\\n" for each line end and no byte-order mark."""
    for magic, what in _NOT_TEXT.items():
        if data.startswith(magic):
            raise Unreadable(f"This file is {what}.")
    if data[257:262] == b"ustar" and b"\0" in data[:257]:
        raise Unreadable("This file is a tar archive. Send the file itself, plain or gzipped.")
    text = _decode(data, reading).rstrip("\0\x1a")
    if "\0" in text:
        raise _binary()
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "")
    if text.startswith("```"):  # copied from Markdown with its fence
        text = "\n" + text.partition("\n")[2].rstrip().removesuffix("```")
    return text


def _decode(data: bytes, reading: Reading) -> str:
    asked, marked = reading.parameter("encoding"), (identify_sig_or_bom(data)[0] or "").replace("_", "-")
    if asked and not asked.startswith(marked):
        raise InvalidInput(f"This file is in {marked}, not {asked}.", parameter="encoding")
    if encoding := marked or asked:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise Unreadable(f"The text is not valid {encoding}.", line=line) from None
    # Tables are no prose, and scoring them as such picks wrongly. So the sample is one byte, and the first candidate
    # that decodes the file wins. Only wide encodings have many zero bytes, whose place gives the byte order.
    head = data[:4096].rstrip(b"\0")
    zero = head.find(0) if 8 * head.count(0) > len(head) else -1
    order = "le" if zero % 2 else "be"
    candidates = ["utf_8", "cp1252", "latin_1"] if zero < 0 else [f"utf_32_{order}", f"utf_16_{order}"]
    match = from_bytes(
        data, steps=1, chunk_size=1, threshold=np.inf, cp_isolation=candidates, preemptive_behaviour=False
    ).best()
    if match is None:
        raise _binary()
    if not match.encoding.startswith("utf"):
        reading.warn("The text is not UTF-8, so it was read as Windows-1252. If names look wrong, set `encoding`.")
    return str(match)


def _binary() -> Unreadable:
    return Unreadable("This is binary data, in no format that Tourflow reads.")


def blocks(text: str, cut: re.Pattern[str] = _LINE_END, start: int = 0, stop: int | None = None) -> Iterator[str]:
    """A text, or a stretch of it, in pieces that end with a match of `cut`."""
    stop = len(text) if stop is None else stop
    while start < stop:
        found = cut.search(text, start + BLOCK, stop)
        end = found.end() if found else stop
        yield text[start:end]
        start = end


def lines(text: str) -> Iterator[str]:
    """Each line of `text`, without a list of them all."""
    for block in blocks(text):
        yield from block.removesuffix("\n").split("\n")


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def ascii_codes(text: str) -> NDArray[np.uint8]:
    """One byte for each character, with a question mark for those beyond ASCII."""
    return np.frombuffer(text.encode("ascii", "replace"), np.uint8)


def count_words(text: str) -> int:
    words = 0
    for start in range(0, len(text), BLOCK):
        filled = ascii_codes(text[start - 1 : start + BLOCK] if start else " " + text[:BLOCK]) > ord(" ")
        words += int(np.count_nonzero(filled[1:] > filled[:-1]))
    return words
