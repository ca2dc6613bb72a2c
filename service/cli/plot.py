"""A result as one SVG picture: the answer above, and objective and bound against time below."""

from __future__ import annotations

import math
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from service.cli.summary import number, percent, short_name, verdict
from service.downloads import on_globe, positions
from solvers.core.problem import Problem
from solvers.core.values import Floats
from solvers.transportation.model.problem import TransportationProblem
from solvers.tsp.model.problem import TspProblem

WIDTH = 900
MARGIN = 40
MAP_HEIGHT = 560
CHART_HEIGHT = 170
ROW_HEIGHT = 22
LETTER_WIDTH = 6.5
MAX_ROWS = 30  # flows or variables; the largest are drawn
MAX_LABELS = 60
MAX_DOTS = 3_000
MAX_MATRIX_CITIES = 1_000  # laying out a matrix takes time in the cube of its size
FLAT_SHARE = 1e-6  # relative; curves that vary by less are drawn as level
INK, MUTED, GRID, MAIN, ACCENT = "#17242b", "#56666f", "#dfe5e8", "#0e838c", "#d9730d"


def plot_svg(problem: Problem[Any], result: dict[str, Any]) -> bytes:
    root = Element(
        "svg", {"xmlns": "http://www.w3.org/2000/svg", "font-family": "Arial, sans-serif", "font-size": "12"}
    )
    _add(root, "rect", width="100%", height="100%", fill="white")
    figures = f"objective {number(result['objective'])}, bound {number(result['bound'])}, gap {percent(result['gap'])}"
    _add(root, "text", verdict(result), x=MARGIN, y=36, fill=INK, font_size=18, font_weight="bold")
    _add(root, "text", f"{short_name(result['method'])}: {figures}", x=MARGIN, y=56, fill=MUTED)
    top = 84.0
    for draw in (_ANSWERS[problem.kind], _convergence) if result["solution"] else (_convergence,):
        height = draw(_add(root, "g", transform=f"translate(0 {top:g})"), problem, result)
        top += height + MARGIN if height else 0
    root.attrib |= {"width": str(WIDTH), "height": f"{top:g}", "viewBox": f"0 0 {WIDTH} {top:g}"}
    return tostring(root, encoding="utf-8")


def _add(parent: Element, tag: str, text: str | None = None, **attributes: Any) -> Element:
    written = {name: f"{value:.6g}" if isinstance(value, float) else str(value) for name, value in attributes.items()}
    element = SubElement(parent, tag, {name.replace("_", "-"): value for name, value in written.items()})
    element.text = text
    return element


def _line(parent: Element, points: Floats, colour: str, width: float, **attributes: Any) -> None:
    path = "M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in points.tolist())
    _add(parent, "path", d=path, fill="none", stroke=colour, stroke_width=width, stroke_linejoin="round", **attributes)


def _laid_out(matrix: Floats) -> Floats:
    """Points whose distances resemble the matrix's, by classical multidimensional scaling."""
    finite = matrix[np.isfinite(matrix)]
    shares = (np.minimum(matrix, finite.max()) - finite.min()) / (np.ptp(finite) or 1)
    squares = ((shares + shares.T) / 2) ** 2
    values, vectors = np.linalg.eigh(squares.mean(0) + squares.mean(1)[:, None] - squares - squares.mean())
    return np.resize(vectors[:, ::-1].T * np.sqrt(np.abs(values[::-1, None])), (2, len(matrix))).T


def _city_points(problem: TspProblem) -> Floats:
    if problem.matrix is not None:
        return _laid_out(problem.matrix)
    points = positions(problem)[:, :2].copy()
    if on_globe(problem):
        if np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]):  # it lies across the antimeridian
            points[:, 0] %= 360
        points[:, 0] *= math.cos(math.radians((points[:, 1].min() + points[:, 1].max()) / 2))
    return points


def _tour(group: Element, problem: TspProblem, result: dict[str, Any]) -> float:
    if problem.matrix is not None:
        if problem.n > MAX_MATRIX_CITIES:
            return 0
        _add(group, "text", "Positions are estimated from the distances.", x=MARGIN, y=-10, fill=MUTED)
    tour = result["solution"]["tour"]
    points = _city_points(problem)[tour]
    extent, room = np.ptp(points, axis=0), np.array([WIDTH - 5 * MARGIN, MAP_HEIGHT - 20])
    units_a_pixel = (extent / room).max() or 1.0
    height = float(extent[1] / units_a_pixel) + 20
    points = (points - points.min(axis=0) - extent / 2) / units_a_pixel * (1, -1) + (WIDTH / 2, height / 2)
    weight = min(2.0, max(0.3, 40 / math.sqrt(problem.n)))
    _line(group, np.vstack([points, points[:1]]) if problem.closed else points, MAIN, weight)
    for x, y in points.tolist() if problem.n <= MAX_DOTS else ():
        _add(group, "circle", cx=x, cy=y, r=1.5 * weight, fill=MAIN)
    _add(group, "circle", cx=points[0, 0], cy=points[0, 1], r=5, fill=ACCENT)
    if problem.names is not None and problem.n <= MAX_LABELS:
        for city, (x, y) in zip(tour, points.tolist(), strict=True):
            _add(group, "text", short_name(problem.names[city], 20), x=x + 7, y=y - 4, fill=INK, font_size=11)
    return height


def _bars(group: Element, rows: list[tuple[str, float]], noun: str) -> float:
    largest = sorted(rows, key=lambda row: -abs(row[1]))[:MAX_ROWS]
    caption = f"The {MAX_ROWS} largest of {len(rows):,} {noun}" if len(rows) > MAX_ROWS else f"The {noun}"
    _add(group, "text", caption, x=MARGIN, y=10, fill=MUTED)
    left = MARGIN + 12 + LETTER_WIDTH * max((len(name) for name, _ in largest), default=0)
    for k, (name, value) in enumerate(largest, start=1):
        y, length = k * ROW_HEIGHT, (WIDTH - 3 * MARGIN - left) * abs(value / largest[0][1])
        _add(group, "text", name, x=left - 8, y=y + 12, fill=INK, text_anchor="end")
        _add(group, "rect", x=left, y=y, width=length, height=16, rx=2, fill=MAIN if value > 0 else ACCENT)
        _add(group, "text", number(value), x=left + length + 6, y=y + 12, fill=INK)
    return (len(largest) + 1) * ROW_HEIGHT


def _flows(group: Element, problem: TransportationProblem, result: dict[str, Any]) -> float:
    def lane(flow: dict[str, Any]) -> str:
        ends = problem.describe_source(flow["from"]), problem.describe_sink(flow["to"])
        return " → ".join(short_name(end, 24) for end in ends)

    return _bars(group, [(lane(flow), flow["amount"]) for flow in result["solution"]["flows"]], "flows")


def _values(group: Element, problem: Problem[Any], result: dict[str, Any]) -> float:
    rows = [(short_name(name), value) for name, value in result["solution"]["values"].items() if value]
    return _bars(group, rows, "non-zero values")


def _ticks(low: float, high: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10((high - low) / 4))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= (high - low) / 6)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _convergence(group: Element, problem: Problem[Any], result: dict[str, Any]) -> float:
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

    for tick in _ticks(low, high):
        level = placed([0, end], [tick, tick])
        _line(group, level, GRID, 1)
        _add(group, "text", number(tick), x=left - 8, y=level[0, 1] + 4, fill=MUTED, text_anchor="end")
    for tick in _ticks(0, end):
        x = placed([tick], [low])[0, 0]
        _add(group, "text", f"{tick:g} s", x=x, y=CHART_HEIGHT + 18, fill=MUTED, text_anchor="middle")
    for k, (name, colour, dashes) in enumerate((("objective", MAIN, "none"), ("bound", ACCENT, "4 3"))):
        if curves[name]:
            seconds, heights = np.array(curves[name], dtype=np.float64).T
            steps = placed(np.append(np.repeat(seconds, 2)[1:], end), np.repeat(heights, 2))
            _line(group, steps, colour, 2, stroke_dasharray=dashes)
            _add(group, "circle", cx=steps[-1, 0], cy=steps[-1, 1], r=3, fill=colour)
            _add(group, "text", name, x=left + 70 * k, y=4, fill=colour, font_weight="bold")
    return CHART_HEIGHT


_ANSWERS: dict[str, Any] = {"tsp": _tour, "transportation": _flows, "integer": _values}
