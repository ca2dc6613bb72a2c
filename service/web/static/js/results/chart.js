// Curves against time, as SVG.

import { el, fill, onResize, placeTip, refill, svg, swatch } from "../dom.js";
import { duration, number } from "../words.js";
import { linearAxis, logAxis, logTimeAxis } from "./axes.js";

const MARGIN = { top: 10, right: 20, bottom: 22 };
const LETTER_WIDTH = 6.3;
const EARLY_SHARE = 0.2; // of a curve's time
const HIDDEN_SHARE = 0.15; // of the height

/** The points that hold after the early part of a curve. */
function later({ points }) {
  const from = points[0][0] + EARLY_SHARE * (points.at(-1)[0] - points[0][0]);
  return points.slice(points.findLastIndex(([seconds]) => seconds <= from));
}

const spread = (points) => Math.max(...points.map(([, value]) => value)) - Math.min(...points.map(([, value]) => value));

/** Whether something happens later on that the curves' first values would hide. */
export function needsCloseUp(curves) {
  const drawn = curves.filter((curve) => curve.points.length);
  const late = spread(drawn.flatMap(later));
  return late > 0 && late < HIDDEN_SHARE * spread(drawn.flatMap((curve) => curve.points));
}

/** A curve is {name, colour, points: [[seconds, value]]}, and perhaps `dashed` and `sloped` (else it steps). */
export class Chart {
  #curves = [];
  #width = 0;
  #geometry = null;
  logTime = false;
  logValues = false;
  fromZero = true;
  closeUp = false; // scale to the later part of each curve, since a first answer can dwarf all that follows

  constructor(label, height) {
    this.height = height;
    this.legend = el("figcaption");
    this.picture = svg("svg", { height, role: "img", "aria-label": label });
    this.tip = el("div", { class: "tip", hidden: true });
    this.cursor = svg("line", { class: "cursor", y1: MARGIN.top, y2: height - MARGIN.bottom, visibility: "hidden" });
    this.node = el("figure", { class: "chart" }, this.legend, this.picture, this.tip);
    this.picture.addEventListener("pointermove", (event) => this.#point(event));
    this.picture.addEventListener("pointerleave", () => {
      this.tip.hidden = true;
      this.cursor.setAttribute("visibility", "hidden");
    });
    onResize(this.node, (width) => {
      this.#width = width;
      this.draw();
    });
  }

  setCurves(curves) {
    this.#curves = curves.filter((curve) => curve.points.length);
    refill(this.legend, this.#curves.map(({ name, colour, dashed }) => el("span", {}, swatch(colour, dashed), name)));
    this.draw();
  }

  draw() {
    const points = this.#curves.flatMap((curve) => curve.points);
    this.#geometry = null;
    if (!this.#width || !points.length) {
      return fill(this.picture, svg("text", { x: "50%", y: "50%", "text-anchor": "middle" }, "Nothing to show yet"));
    }
    const times = points.map(([seconds]) => seconds);
    const values = (this.closeUp ? this.#curves.flatMap(later) : points).map(([, value]) => value);
    const [bottom, right] = [this.height - MARGIN.bottom, this.#width - MARGIN.right];
    const across = this.#timeAxis(Math.min(...times), Math.max(...times, 1e-4));
    const range = [Math.min(...values), Math.max(...values), Math.max(3, this.height / 42)];
    const up = this.logValues ? logAxis(...range) : linearAxis(...range, this.closeUp ? 0.2 : 0.06);
    const left = 12 + LETTER_WIDTH * Math.max(5, ...up.ticks.map((tick) => tick.label.length));
    const x = (seconds) => (left + across.share(seconds) * (right - left)).toFixed(1);
    const y = (value) => (bottom - Math.max(-9, Math.min(9, up.share(value))) * (bottom - MARGIN.top)).toFixed(1);
    this.#geometry = { left, right, across };
    const level = ({ value, label }) => [
      svg("line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) }),
      svg("text", { x: left - 6, y: y(value), dy: 4, "text-anchor": "end" }, label),
    ];
    const moment = ({ value, label }) => svg("text", { x: x(value), y: bottom + 16, "text-anchor": "middle" }, label);
    const line = ({ points: own, colour, dashed, sloped }) => {
      const steps = own.map(([t, v], k) => (k === 0 ? `M${x(t)} ${y(v)}` : sloped ? `L${x(t)} ${y(v)}` : `H${x(t)}V${y(v)}`));
      return svg("g", { class: `series-${colour % 8}` },
        svg("path", { class: dashed ? "curve dashed" : "curve", d: steps.join("") }),
        svg("circle", { cx: x(own.at(-1)[0]), cy: y(own.at(-1)[1]), r: dashed ? 2.5 : 3.5 }));
    };
    const clipped = svg("svg", { height: bottom }, this.#curves.toReversed().map(line));
    fill(this.picture, up.ticks.map(level), across.ticks.map(moment), this.cursor, clipped);
  }

  #timeAxis(first, last) {
    const count = Math.max(2, this.#width / 90);
    if (this.logTime) return logTimeAxis(first, last, 1.4 * count);
    const [factor, unit] = last < 0.5 ? [1000, "ms"] : [1, "s"];
    const axis = linearAxis(this.fromZero ? 0 : factor * first, factor * last, count);
    return {
      share: (seconds) => axis.share(factor * seconds),
      value: (share) => axis.value(share) / factor,
      ticks: axis.ticks.map(({ value, label }) => ({ value: value / factor, label: value ? `${label} ${unit}` : label })),
    };
  }

  #point({ clientX, clientY }) {
    if (!this.#geometry) return;
    const { left, right, across } = this.#geometry;
    const at = Math.max(left, Math.min(right, clientX - this.picture.getBoundingClientRect().left));
    const seconds = across.value((at - left) / (right - left));
    const reading = ({ name, colour, dashed, points }) => {
      const latest = points.findLast(([time]) => time <= seconds * (1 + 1e-9));
      return latest && el("div", {}, swatch(colour, dashed), `${name} `, el("strong", {}, number(latest[1])));
    };
    fill(this.tip, el("div", { class: "muted" }, duration(seconds)), this.#curves.map(reading));
    for (const [name, value] of [["x1", at], ["x2", at], ["visibility", "visible"]]) this.cursor.setAttribute(name, value);
    const box = this.node.getBoundingClientRect();
    placeTip(this.tip, clientX - box.left, clientY - box.top);
  }
}
