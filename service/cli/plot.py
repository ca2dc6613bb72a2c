"""A result as one SVG picture: the answer above, and objective and bound against time below."""

from __future__ import annotations

import math
from itertools import cycle
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from service.cli.summary import number, percent, short_name, verdict
from solvers import KINDS, Bars, Map, Problem, along_lines
from tourflow.svg import ACCENT, GRID, INK, LETTER_WIDTH, MAIN, MUTED, PALETTE, WARNING, add, blank, finished, ticks

Floats = NDArray[np.float64]

WIDTH = 900
MARGIN = 40
MAP_HEIGHT = 560
CHART_HEIGHT = 170
ROW_HEIGHT = 22
MAX_ROWS = 30  # flows or variables; the largest are drawn
MAX_LABELS = 60
MAX_DOTS = 3_000
FLAT_SHARE = 1e-6  # relative; curves that vary by less are drawn as level


def plot_svg(problem: Problem[Any], result: dict[str, Any]) -> bytes:
    root = blank()
    figures = f"objective {number(result['objective'])}, bound {number(result['bound'])}, gap {percent(result['gap'])}"
    add(root, "text", verdict(result), x=MARGIN, y=36, fill=INK, font_size=18, font_weight="bold")
    add(root, "text", f"{short_name(result['method'])}: {figures}", x=MARGIN, y=56, fill=MUTED)
    top = 84.0
    figure = KINDS[problem.kind].figure(problem, result["solution"]) if result["solution"] else None
    if isinstance(figure, Map) and problem.road_points is not None:
        figure = along_lines(figure, problem.road_points, result.get("lines", ()))
    panels: list[tuple[Any, Any]] = [(_map if isinstance(figure, Map) else _bars, figure)] if figure else []
    for draw, content in (*panels, (_convergence, result)):
        height = draw(add(root, "g", transform=f"translate(0 {top:g})"), content)
        top += height + MARGIN if height else 0
    return finished(root, WIDTH, top)


def _line(parent: Element, points: Floats, colour: str, width: float, **attributes: Any) -> None:
    path = "M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in points.tolist())
    add(parent, "path", d=path, fill="none", stroke=colour, stroke_width=width, stroke_linejoin="round", **attributes)


def _map(group: Element, figure: Map) -> float:
    if figure.note:
        add(group, "text", figure.note, x=MARGIN, y=-10, fill=MUTED)
    points, count = np.concatenate([figure.points, *figure.lines]), len(figure.points)
    extent, room = np.ptp(points, axis=0), np.array([WIDTH - 5 * MARGIN, MAP_HEIGHT - 20])
    units_a_pixel = (extent / room).max() or 1.0
    height = float(extent[1] / units_a_pixel) + 20
    points = (points - points.min(axis=0) - extent / 2) / units_a_pixel * (1, -1) + (WIDTH / 2, height / 2)
    weight = min(2.0, max(0.3, 40 / math.sqrt(count)))
    points, *lines = np.split(points, np.cumsum([count, *map(len, figure.lines)])[:-1])
    for line, colour in zip(lines or [points[path] for path in figure.paths], cycle(PALETTE)):
        _line(group, line, colour, weight)
    colours = {k: colour for path, colour in zip(figure.paths, cycle(PALETTE)) for k in path}
    for k, (x, y) in enumerate(points.tolist() if count <= MAX_DOTS else ()):
        add(group, "circle", cx=x, cy=y, r=1.5 * weight, fill=colours.get(k, MUTED))
    for k in figure.left_out[:MAX_DOTS]:
        for arm in np.array([(1, 1), (1, -1)]) * (1 + 2 * weight):
            _line(group, np.array([points[k] - arm, points[k] + arm]), WARNING, weight)
    for first in {path[0] for path in figure.paths}:
        add(group, "circle", cx=points[first, 0], cy=points[first, 1], r=5, fill=ACCENT)
    if figure.names is not None and count <= MAX_LABELS:
        for name, (x, y) in zip(figure.names, points.tolist(), strict=True):
            add(group, "text", short_name(name, 20), x=x + 7, y=y - 4, fill=INK, font_size=11)
    return height


def _bars(group: Element, figure: Bars) -> float:
    rows, noun = figure.rows, figure.noun
    largest = [
        (" → ".join(short_name(part, 24 if len(parts) > 1 else 40) for part in parts), value)
        for parts, value in sorted(rows, key=lambda row: -abs(row[1]))[:MAX_ROWS]
    ]
    caption = f"The {MAX_ROWS} largest of {len(rows):,} {noun}" if len(rows) > MAX_ROWS else f"The {noun}"
    add(group, "text", caption, x=MARGIN, y=10, fill=MUTED)
    left = MARGIN + 12 + LETTER_WIDTH * max((len(name) for name, _ in largest), default=0)
    for k, (name, value) in enumerate(largest, start=1):
        y, length = k * ROW_HEIGHT, (WIDTH - 3 * MARGIN - left) * abs(value / largest[0][1])
        add(group, "text", name, x=left - 8, y=y + 12, fill=INK, text_anchor="end")
        add(group, "rect", x=left, y=y, width=length, height=16, rx=2, fill=MAIN if value > 0 else ACCENT)
        add(group, "text", number(value), x=left + length + 6, y=y + 12, fill=INK)
    return (len(largest) + 1) * ROW_HEIGHT


def _convergence(group: Element, result: dict[str, Any]) -> float:
    trace = result["convergence"]["trace"]
    curves = {key: [(p["seconds"], p[key]) for p in trace if p[key] is not None] for key in ("objective", "bound")}
    values = [float(value) for curve in curves.values() for _, value in curve]
    if not values:
        return 0
    end = max(trace[-1]["seconds"], result["timing"]["setup"] + result["timing"]["solve"], 1e-6)
    spread, size = max(values) - min(values), abs(values[0]) or 1.0
    pad = 0.05 * (spread if spread > FLAT_SHARE * size else size)
    low, high, left, right = min(values) - pad, max(values) + pad, 3 * MARGIN, WIDTH - MARGIN

    def placed(seconds: Any, value: Any) -> Floats:
        x, y = np.interp(seconds, (0, end), (left, right)), np.interp(value, (low, high), (CHART_HEIGHT, 16))
        return np.column_stack([x, y])

    for tick in ticks(low, high):
        level = placed([0, end], [tick, tick])
        _line(group, level, GRID, 1)
        add(group, "text", number(tick), x=left - 8, y=level[0, 1] + 4, fill=MUTED, text_anchor="end")
    for tick in ticks(0, end):
        x = placed([tick], [low])[0, 0]
        add(group, "text", f"{tick:g} s", x=x, y=CHART_HEIGHT + 18, fill=MUTED, text_anchor="middle")
    for k, (name, colour, dashes) in enumerate((("objective", MAIN, "none"), ("bound", ACCENT, "4 3"))):
        if curves[name]:
            seconds, heights = np.array(curves[name], dtype=np.float64).T
            steps = placed(np.append(np.repeat(seconds, 2)[1:], end), np.repeat(heights, 2))
            _line(group, steps, colour, 2, stroke_dasharray=dashes)
            add(group, "circle", cx=steps[-1, 0], cy=steps[-1, 1], r=3, fill=colour)
            add(group, "text", name, x=left + 70 * k, y=4, fill=colour, font_weight="bold")
    return CHART_HEIGHT
