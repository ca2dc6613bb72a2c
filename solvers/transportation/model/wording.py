"""Lists and amounts in a sentence."""

from __future__ import annotations

from solvers.core.values import plain


def in_words(first: list[str], count: int, noun: str = "") -> str:
    """A list of `count` things, of which the first are named."""
    items = [*first, f"{count - len(first)} more{noun}"] if count > len(first) else first
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def figure(amount: float) -> str:
    return str(plain(amount)) if amount == int(amount) else f"{amount:.13g}"
