// A picture of places that can be zoomed and moved.
//
// A sheet is painted out of sight, over as many frames as it needs. Each frame shows the last
// finished sheet, shifted and scaled to the camera, so a gesture never waits for the painting.

import { button, el, fill, onResize, placeTip } from "../dom.js";
import { ZOOM_STEP, listenForGestures } from "./gestures.js";
import { paint } from "./painter.js";

const PADDING = 30;
const MAX_ZOOM = 1e5;
const HOVER_PIXELS = 14;
const CLICK_PIXELS = 4; // a pointer that moves further is dragging
const SERIES = 8;

/** The same shape inside the unit square, so that no scale of input strains the arithmetic. */
function normalised(positions) {
  const [low, high] = [[Infinity, Infinity], [-Infinity, -Infinity]];
  positions.forEach((value, k) => {
    low[k % 2] = Math.min(low[k % 2], value);
    high[k % 2] = Math.max(high[k % 2], value);
  });
  const size = Math.max(high[0] - low[0], high[1] - low[1]) || 1;
  const extent = [0, 1].map((axis) => (high[axis] - low[axis]) / size);
  const scaled = (values) => values.map((value, k) => (value - low[k % 2]) / size);
  return { positions: scaled(positions), extent, scaled };
}

// One listener for all: one in each plane would keep it in memory for as long as the page is open.
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  for (const node of document.querySelectorAll(".plane")) node.dispatchEvent(new Event("recolour"));
});

export class Plane {
  #size = null;
  #zoom = 1;
  #centre;
  #extent;
  #scaled;
  #sheet = null; // {canvas, camera}: finished
  #draft = null; // {canvas, camera, slices}: being painted
  #spare = null;
  #stale = true;
  #frame = null;

  /** `scene` is as `paint` takes it, without layers. `describe(place)` fills the tip, and `pick(place)` hears clicks: -1 is no place. */
  constructor(label, scene, colour) {
    const { positions, extent, scaled } = normalised(scene.positions);
    this.#scaled = scaled;
    this.scene = { ...scene, positions, layers: [] };
    this.#extent = extent;
    this.#centre = extent.map((length) => length / 2);
    this.canvas = el("canvas", { tabindex: 0, role: "img", "aria-label": `${label}. Plus and minus zoom, arrows move, 0 fits.` });
    this.tip = el("div", { class: "tip", hidden: true });
    const controls = el("div", { class: "zoom" },
      button("+", () => this.zoom(ZOOM_STEP), { "aria-label": "Zoom in" }),
      button("−", () => this.zoom(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
      button("Fit", () => this.fit()));
    this.node = el("div", { class: `plane series-${colour % 8}` }, this.canvas, controls, this.tip);
    listenForGestures(this.canvas, this);
    this.canvas.addEventListener("pointermove", (event) => this.#hover(event));
    this.canvas.addEventListener("pointerleave", () => (this.tip.hidden = true));
    let pressed = null;
    this.canvas.addEventListener("pointerdown", (event) => (pressed = event));
    this.canvas.addEventListener("click", ({ clientX, clientY, offsetX, offsetY, detail }) => {
      const isClick = detail === 1 && Math.hypot(clientX - pressed.clientX, clientY - pressed.clientY) <= CLICK_PIXELS;
      if (isClick) this.scene.pick?.(this.#placeAt(offsetX, offsetY));
    });
    this.node.addEventListener("recolour", () => this.#changed());
    onResize(this.node, (width, height) => {
      this.#size = { width, height, ratio: devicePixelRatio };
      this.#draft = null;
      this.#changed();
    });
  }

  get zoomed() {
    return this.#zoom > 1;
  }

  setLinks(links, start = null) {
    this.show({ layers: [{ links }], start });
  }

  /** A line with positions of its own, in the terms that a layer needs. */
  layerOf({ positions, links }) {
    return { positions: this.#scaled(positions), links };
  }

  /** Replace these parts of the scene. */
  show(parts) {
    this.scene = { ...this.scene, ...parts };
    this.#changed();
  }

  fit() {
    this.#centre = this.#extent.map((length) => length / 2);
    this.#zoom = 1;
    this.#changed();
  }

  /** Zoom, keeping still the point at (x, y) of the picture. */
  zoom(factor, x = this.#size.width / 2, y = this.#size.height / 2) {
    const next = Math.min(MAX_ZOOM, this.#zoom * factor);
    if (next <= 1.001) return this.fit();
    const growth = next / this.#zoom - 1;
    this.#zoom = next;
    this.pan((this.#size.width / 2 - x) * growth, (this.#size.height / 2 - y) * growth);
  }

  pan(dx, dy) {
    if (!this.zoomed) return;
    const { scale } = this.#camera();
    const moved = [this.#centre[0] - dx / scale, this.#centre[1] + dy / scale];
    this.#centre = moved.map((value, axis) => Math.max(0, Math.min(this.#extent[axis], value)));
    this.tip.hidden = true;
    this.#changed();
  }

  #camera() {
    const { width, height } = this.#size;
    const fitted = Math.min((width - 2 * PADDING) / this.#extent[0], (height - 2 * PADDING) / this.#extent[1]);
    const scale = this.#zoom * (Number.isFinite(fitted) ? fitted : 1);
    return { scale, left: width / 2 - scale * this.#centre[0], top: height / 2 + scale * this.#centre[1] };
  }

  #changed() {
    this.#stale = true;
    this.node.classList.toggle("zoomed", this.zoomed);
    if (this.#size) this.#frame ??= requestAnimationFrame(() => this.#showFrame());
  }

  #sized(canvas) {
    const [width, height] = [this.#size.width, this.#size.height].map((length) => Math.round(length * this.#size.ratio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const context = canvas.getContext("2d");
    context.resetTransform();
    context.clearRect(0, 0, width, height);
    return context;
  }

  #startDraft() {
    const style = getComputedStyle(this.node);
    const value = (name) => style.getPropertyValue(`--${name}`);
    const [line, accent, text, ground, bad, font] = ["series", "series-1", "text", "sunken", "bad", "sans"].map(value);
    const series = Array.from({ length: SERIES }, (_, k) => value(`series-${k}`));
    const [canvas, camera] = [this.#spare ?? el("canvas"), this.#camera()];
    const colours = { line, accent: accent === line ? text : accent, text, ground, bad, series, font };
    this.#draft = { canvas, camera, slices: paint(this.#sized(canvas), this.scene, camera, { ...this.#size, colours }) };
    this.#stale = false;
  }

  #showFrame() {
    this.#frame = null;
    if (!this.#draft && this.#stale) this.#startDraft();
    const { done } = this.#draft.slices.next();
    const context = this.#sized(this.canvas);
    // Browsers put painting off until a canvas is used. Using it now keeps each frame's share small.
    context.drawImage(this.#draft.canvas, 0, 0, 1, 1, -1, -1, 1.01, 1.01);
    if (done) [this.#spare, this.#sheet, this.#draft] = [this.#sheet?.canvas, this.#draft, null];
    const { canvas, camera } = this.#sheet ?? this.#draft;
    const now = this.#camera();
    const growth = now.scale / camera.scale;
    const [dx, dy] = [now.left - growth * camera.left, now.top - growth * camera.top].map((shift) => shift * this.#size.ratio);
    context.drawImage(canvas, dx, dy, growth * canvas.width, growth * canvas.height);
    const busy = this.#draft !== null || this.#stale;
    this.canvas.ariaBusy = busy;
    if (busy) this.#frame = requestAnimationFrame(() => this.#showFrame());
  }

  #placeAt(offsetX, offsetY) {
    const { scale, left, top } = this.#camera();
    const { positions } = this.scene;
    const [x, y] = [(offsetX - left) / scale, (top - offsetY) / scale];
    let [nearest, least] = [-1, (HOVER_PIXELS / scale) ** 2];
    for (let k = 0; k < positions.length; k += 2) {
      const square = (positions[k] - x) ** 2 + (positions[k + 1] - y) ** 2;
      if (square < least) [nearest, least] = [k / 2, square];
    }
    return nearest;
  }

  #hover({ offsetX, offsetY, buttons }) {
    if (buttons || !this.#size) return;
    const nearest = this.#placeAt(offsetX, offsetY);
    this.tip.hidden = nearest < 0;
    if (nearest < 0) return;
    fill(this.tip, el("strong", {}, this.scene.name(nearest)), el("div", { class: "muted" }, this.scene.describe(nearest)));
    placeTip(this.tip, offsetX, offsetY);
  }
}
