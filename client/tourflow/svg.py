"""The colours and elements of Tourflow's pictures."""

from __future__ import annotations

import math
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

LETTER_WIDTH = 6.5
INK, MUTED, GRID, MAIN, ACCENT = "#17242b", "#56666f", "#dfe5e8", "#0e838c", "#d9730d"
WARNING = "#b02318"
PALETTE = (MAIN, "#7b4fb5", "#c2386b", "#4a8a1f", "#2f63c9", "#9a6b00", "#56666f")


def blank() -> Element:
    root = Element(
        "svg", {"xmlns": "http://www.w3.org/2000/svg", "font-family": "Arial, sans-serif", "font-size": "12"}
    )
    add(root, "rect", width="100%", height="100%", fill="white")
    return root


def finished(root: Element, width: float, height: float) -> bytes:
    root.attrib |= {"width": f"{width:g}", "height": f"{height:g}", "viewBox": f"0 0 {width:g} {height:g}"}
    return tostring(root, encoding="utf-8")


def add(parent: Element, tag: str, text: str | None = None, **attributes: Any) -> Element:
    written = {name: f"{value:.6g}" if isinstance(value, float) else str(value) for name, value in attributes.items()}
    element = SubElement(parent, tag, {name.replace("_", "-"): value for name, value in written.items()})
    element.text = text and "".join(letter if letter.isprintable() else " " for letter in text)
    return element


def ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Round numbers from `low` to `high`, with at most `most` steps between them."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= (high - low) / most)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
