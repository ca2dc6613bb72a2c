"""Pieces of a block of text, handled all at once with numpy."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.core.limits import Limits
from solvers.core.values import Indices

Mask = NDArray[np.bool_]
Codes = NDArray[np.uint8]
Keys = NDArray[np.uint64]

WINDOW = 2**18  # bytes in a block: its arrays then fit the processor's cache
WIDEST_WINDOW = 2**24  # a block grows up to this in search of a place to end
KEYED_BYTES = 128  # of a piece; beyond them only its last eight count towards its key
MAX_SKIPPED = 64  # bytes that `Block.skip` passes over

_WIDE_SPACES = [each for each in map(chr, range(128, 0x3001)) if each.isspace()]
_LOW_BYTES = np.array([2 ** (8 * length) - 1 for length in range(9)], np.uint64)
_ODD = np.uint64(0x9E3779B97F4A7C15)
_CASE_BITS = np.uint64(0x2020202020202020)


def byte_set(members: bytes) -> Mask:
    """A table that says of each byte whether it is a member."""
    table = np.zeros(256, bool)
    table[list(members)] = True
    return table


def is_space(codes: Codes) -> Mask:
    """The ASCII characters that `str.split` takes for spaces: 9 to 13 and 28 to 32."""
    return (codes - 9 < 5) | (codes - 28 < 5)


class Block:
    """Some bytes of a file. `line` is where they begin."""

    def __init__(self, data: bytes, line: int = 1) -> None:
        self.data, self.line = data + bytes(8), line
        self.padded: Codes = np.frombuffer(self.data, np.uint8)
        self.codes: Codes = self.padded[:-8]
        self.octets: Keys = np.ndarray(len(data) + 1, "<u8", self.data, strides=1)  # eight bytes from each position

    def line_at(self, position: int) -> int:
        return self.line + int(np.count_nonzero(self.codes[:position] == ord("\n")))

    def runs(self, inside: Mask) -> Spans:
        """Each longest run of bytes that are inside."""
        edges = np.flatnonzero(np.diff(inside, prepend=False, append=False))
        return Spans(self, edges[0::2], edges[1::2])

    def skip(self, positions: Indices, members: Mask, step: int = 1) -> Indices:
        """From each position, the first whose byte is not a member."""
        positions = positions.copy()
        moving = np.flatnonzero(members.take(self.padded.take(positions)))
        for _ in range(MAX_SKIPPED):
            if not len(moving):
                break
            positions[moving] += step
            moving = moving[members.take(self.padded.take(positions[moving]))]
        return positions


def text_blocks(text: str, cut: re.Pattern[str]) -> Iterator[Block]:
    """Blocks of UTF-8 with only ASCII spaces. Each ends with a match of `cut`; where there is none, they give out."""
    start, line = 0, 1
    while start < len(text):
        found = cut.search(text, start + WINDOW, start + WIDEST_WINDOW)
        if not found and len(text) > start + WIDEST_WINDOW:
            return
        piece = text[start : found.end() if found else None]
        start += len(piece)
        for space in () if piece.isascii() else _WIDE_SPACES:
            piece = piece.replace(space, " ")
        block = Block(piece.encode(), line)
        yield block
        line = block.line_at(len(block.codes))


class Spans:
    """Pieces of one block, each from its start up to its end."""

    def __init__(self, block: Block, starts: Indices, ends: Indices) -> None:
        self.block, self.starts, self.ends = block, starts, ends

    @classmethod
    def of(cls, pieces: Sequence[bytes]) -> Spans:
        lengths = np.fromiter(map(len, pieces), np.int64, len(pieces))
        ends = np.cumsum(lengths)
        return cls(Block(b"".join(pieces)), ends - lengths, ends)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: Indices | Mask | slice) -> Spans:
        if isinstance(which, np.ndarray) and which.dtype == bool:
            which = slice(None) if which.all() else np.flatnonzero(which)  # several times quicker than a mask
        return Spans(self.block, self.starts[which], self.ends[which])

    def text(self, k: int) -> str:
        return self.block.data[self.starts[k] : self.ends[k]].decode(errors="replace")

    def texts(self) -> list[str]:
        data = self.block.data
        bounds = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [data[start:end].decode(errors="replace") for start, end in bounds]

    def joined(self) -> bytes:
        """All of them, each followed by a zero byte."""
        steps = self.lengths() + 1
        ends = np.cumsum(steps)
        codes = self.block.padded.take(np.arange(steps.sum()) + np.repeat(self.starts + steps - ends, steps))
        codes[codes == 0] = ord(" ")
        codes[ends - 1] = 0
        return codes.tobytes()

    def line(self, k: int) -> int:
        return self.block.line_at(self.starts[k])

    def by_line(self) -> tuple[Indices, Indices]:
        """For the words of a block: each line's first word, and its number of words."""
        line_ends = self.block.codes == ord("\n")
        before = np.flatnonzero(self.block.padded.take(self.ends) == ord("\n")) + 1
        if len(before) != np.count_nonzero(line_ends):  # some line is empty or ends in a space
            before = np.searchsorted(self.starts, np.flatnonzero(line_ends))
        firsts = np.concatenate(([0], before))
        return firsts, np.diff(firsts, append=len(self))

    def lengths(self) -> Indices:
        return self.ends - self.starts

    def initials(self) -> Codes:
        return self.block.padded.take(self.starts)

    def heads(self) -> Keys:
        """The first eight bytes of each, as one number."""
        return self.block.octets[self.starts] & _LOW_BYTES.take(self.lengths(), mode="clip")

    def keys(self) -> Keys:
        """Hashes: equal pieces have equal keys, and others almost never do."""
        keys, lengths = self.heads() * _ODD, self.lengths()
        longer = np.flatnonzero(lengths > 8)
        for offset in range(8, KEYED_BYTES + 1, 8):
            if not len(longer):
                break
            last = self.ends[longer] - 8
            octets = self.block.octets[np.minimum(self.starts[longer] + offset, last) if offset < KEYED_BYTES else last]
            keys[longer] = mixed(keys[longer] + lengths[longer].view(np.uint64), octets)
            longer = longer[lengths[longer] > offset + 8]
        return keys

    def have_digit(self) -> Mask:
        """Whether there is a digit among the first eight bytes of each."""
        return (self.heads().view(np.uint8) - ord("0") < 10).view(np.uint64) != 0

    def require_short(self, limits: Limits) -> None:
        """Refuse the first that is too long for a name."""
        for k in np.flatnonzero(self.lengths() > limits.name_length).tolist():
            if (length := len(self.text(k))) > limits.name_length:
                limits.require("name_length", length, line=self.line(k))


class Prefixes:
    """Finds the pieces that may begin with one of some words, in any letter case. It lets a few others through."""

    def __init__(self, words: Iterable[str], length: int) -> None:
        self._mask = _LOW_BYTES[length]
        self._table = np.zeros(2**16, bool)
        self._table[self._slots(Spans.of([word.encode() for word in words]))] = True

    def _slots(self, spans: Spans) -> Indices:
        return (((spans.heads() | _CASE_BITS) & self._mask) * _ODD >> 48).view(np.int64)

    def among(self, spans: Spans) -> list[int]:
        return np.flatnonzero(self._table.take(self._slots(spans))).tolist()


class Distinct:
    """Counts different keys, in memory that grows with their number and not with their repeats."""

    def __init__(self) -> None:
        self._known: Keys = np.empty(0, np.uint64)
        self._added: list[Keys] = []
        self._waiting = 0

    def add(self, keys: Keys) -> None:
        self._added.append(without_repeats(keys))
        self._waiting += len(self._added[-1])

    def count(self, wanted_above: int, final: bool = False) -> int:
        """A lower bound. If `final`, it is exact wherever the number is above `wanted_above`."""
        if len(self._known) + self._waiting > wanted_above and (final or self._waiting > len(self._known)):
            self._known = without_repeats(np.sort(np.concatenate([self._known, *self._added])))
            self._added, self._waiting = [], 0
        return len(self._known)


def mixed(keys: Keys, more: Keys) -> Keys:
    """A key for each pair."""
    return ((keys ^ (keys >> 29)) * _ODD + more) * _ODD


def without_repeats(keys: NDArray[Any]) -> NDArray[Any]:
    """The keys that differ from the one before."""
    return keys[np.concatenate(([True], keys[1:] != keys[:-1]))] if len(keys) else keys
