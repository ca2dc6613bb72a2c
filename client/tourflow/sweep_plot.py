"""A sweep as dot plots: a panel for each instance, a line for each variant, and a dot for each run."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from statistics import fmean
from typing import Any
from xml.etree.ElementTree import Element

from tourflow.svg import GRID, INK, LETTER_WIDTH, MUTED, PALETTE, WARNING, add, blank, finished, ticks

Variants = Mapping[str, list[dict[str, Any]]]

MARGIN = 30
ROW_HEIGHT = 24
OBJECTIVE_WIDTH, SECONDS_WIDTH, COUNT_WIDTH, EXCESS_WIDTH = 400, 180, 110, 130
FLAT_SHARE = 1e-6  # relative; values that differ by less are drawn as equal


def sweep_svg(instances: Mapping[str, Variants]) -> bytes:
    root = blank()
    add(root, "text", "A dot is a run, and a bar the mean over the seeds.", x=MARGIN, y=MARGIN, fill=MUTED)
    left = MARGIN + 20 + LETTER_WIDTH * max(len(name) for variants in instances.values() for name in variants)
    middle = left + OBJECTIVE_WIDTH + 2 * MARGIN
    right = middle + SECONDS_WIDTH + MARGIN
    top = 2 * MARGIN + 4
    for instance, variants in instances.items():
        add(root, "text", instance, x=MARGIN, y=top, fill=INK, font_size=15, font_weight="bold")
        panel = add(root, "g", transform=f"translate(0 {top + 10})")
        for k, (name, runs) in enumerate(variants.items()):
            y, solved = (k + 0.5) * ROW_HEIGHT + 4, sum(run["objective"] is not None for run in runs)
            add(panel, "text", name, x=MARGIN, y=y, fill=INK)
            colour = MUTED if solved == len(runs) else WARNING
            add(panel, "text", f"{solved} of {len(runs)} solved", x=right, y=y, fill=colour)
            if excesses := [run["excess"] for run in runs if run["excess"] is not None]:
                add(panel, "text", f"mean excess {100 * fmean(excesses):,.2f} %", x=right + COUNT_WIDTH, y=y, fill=INK)
        _dots(panel, variants, "objective", left, OBJECTIVE_WIDTH)
        _dots(panel, variants, "seconds", middle, SECONDS_WIDTH)
        top += len(variants) * ROW_HEIGHT + 80
    return finished(root, right + COUNT_WIDTH + EXCESS_WIDTH + MARGIN, top - 20)


def _dots(panel: Element, variants: Variants, column: str, left: float, width: float) -> None:
    lines = [[run[column] for run in runs if run[column] is not None] for runs in variants.values()]
    values = [value for line in lines for value in line]
    if not values:
        return
    low, high = 0 if column == "seconds" else min(values), max(values)
    size = abs(high) or 1.0
    pad = 0.05 * (high - low if high - low > FLAT_SHARE * size else size)
    low, high, bottom = low - pad, high + pad, len(lines) * ROW_HEIGHT

    def x(value: float) -> float:
        return left + width * (value - low) / (high - low)

    for tick in ticks(low, high, int(width // 60) + 1):
        add(panel, "path", d=f"M{x(tick):.1f},0V{bottom}", stroke=GRID)
        add(panel, "text", f"{tick:,.10g}", x=x(tick), y=bottom + 15, fill=MUTED, font_size=11, text_anchor="middle")
    add(panel, "text", column, x=left + width / 2, y=bottom + 31, fill=MUTED, text_anchor="middle")
    methods = [runs[0]["method"] for runs in variants.values()]
    colours = dict(zip(dict.fromkeys(methods), cycle(PALETTE)))
    for k, (line, method) in enumerate(zip(lines, methods, strict=True)):
        y = (k + 0.5) * ROW_HEIGHT
        add(panel, "path", d=f"M{left:.1f},{y}h{width}", stroke=GRID)
        for value in line:
            add(panel, "circle", cx=x(value), cy=y, r=4, fill=colours[method], fill_opacity=0.5)
        if line:
            add(panel, "path", d=f"M{x(fmean(line)):.1f},{y - 8}v16", stroke=colours[method], stroke_width=2)
